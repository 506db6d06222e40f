"""The [yield_surface] table."""

from typing import Annotated, Literal

from pydantic import Tag

from np_material.case.schema.steps import StressTable
from np_material.case.schema.table import Count, Number, Table, by_form, key, measured_in

Component = Literal["xx", "yy", "zz", "yz", "xz", "xy"]
_Axis = Annotated[
    Annotated[Component, Tag("<text>")] | Annotated[dict[Component, Number], Tag("<table>")],
    by_form('a component such as "xx", or a table such as { xx = 1, yy = 1 }'),
]


class YieldSurfaceTable(Table):
    """The plane σ = origin + x·X + y·Y that `np-material yield-surface` draws."""

    x: _Axis = key('X: a component, `"xx"`, or a mix of them, `{ xx = 1, yy = 1 }`.', "xx")
    y: _Axis = key("Y, in the same form.", "xy")
    origin: StressTable | None = key("The stress at x = y = 0; zero by default.", None)
    offset: Number | None = key(
        'Adds the surface at this von Mises plastic strain, such as `"0.2 %"`.', None, gt=0
    )
    rate: Annotated[float, measured_in("1/s")] | None = key(
        "The rate of that strain. A material with slip or activation needs it, and `offset`.",
        None,
        gt=0,
    )
    rays: Count = key("The number of directions, besides the corners.", 360, ge=4, le=100_000)
