! A host of one integration point. It reads increments, and prints what the UMAT returns for each.
program host
  implicit none
  integer :: ntens, nstatv, ndi, nshr, status
  integer :: nprops = 0, noel = 1, npt = 1, layer = 1, kspt = 1, jstep(4) = 1, kinc = 0
  character(len=80) :: cmname
  real(8), allocatable :: stress(:), statev(:), ddsdde(:, :), stran(:), dstran(:), unused(:)
  real(8) :: sse = 0, spd = 0, scd = 0, rpl, drpldt, time(2) = 0, dtime, temp, dtemp, pnewdt
  real(8) :: predef(1) = 0, dpred(1) = 0, props(1) = 0, coords(3) = 0, celent = 1
  real(8) :: drot(3, 3), dfgrd0(3, 3) = 0, dfgrd1(3, 3)

  read (*, *) cmname, ndi, ntens, nstatv
  nshr = ntens - ndi
  allocate (stress(ntens), statev(nstatv), ddsdde(ntens, ntens), stran(ntens), dstran(ntens))
  allocate (unused(ntens))
  read (*, *) stress, statev
  do
    read (*, *, iostat=status) dtime, temp, dtemp, stran, dstran, drot, dfgrd1
    if (status /= 0) exit
    kinc = kinc + 1
    pnewdt = 1d36
    call umat(stress, statev, ddsdde, sse, spd, scd, rpl, unused, unused, drpldt, stran, dstran, &
              time, dtime, temp, dtemp, predef, dpred, cmname, ndi, nshr, ntens, nstatv, props, &
              nprops, coords, drot, pnewdt, celent, dfgrd0, dfgrd1, noel, npt, layer, kspt, &
              jstep, kinc)
    write (*, '(*(es26.17e3))') pnewdt, sse, spd, stress, ddsdde, statev
    time = time + dtime
    dfgrd0 = dfgrd1
  end do
end program
