# np-material with DOLFINx and MPICH, for x86-64. From the repository's root:
#     docker build -f docker/Dockerfile -t np-material .
# Behind a proxy that inspects TLS, add: --secret id=ca,src=/path/to/certificates.crt
ARG BASE=debian:trixie-slim
FROM ${BASE}

# DOLFINx compiles its forms at run time, so the compiler stays.
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3-venv python3-dev gcc libc6-dev \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb \
    && python3 -m venv /opt/venv \
    && useradd --uid 1000 --no-create-home --home-dir /cache/1000 user \
    && install -d -m 1777 /cache /case
ENV PATH=/opt/venv/bin:/usr/local/bin:/usr/bin:/bin

# The dependencies get a layer of their own, which a change to the source leaves alone.
COPY pyproject.toml constraints.txt /src/
RUN --mount=type=secret,id=ca \
    if [ -s /run/secrets/ca ]; then export PIP_CERT=/run/secrets/ca; fi \
    && python -c 'import tomllib; p = tomllib.load(open("/src/pyproject.toml", "rb"))["project"]; \
print(*p["dependencies"], *p["optional-dependencies"]["fem"], sep="\n")' > /src/requirements.txt \
    && pip install --no-cache-dir --constraint /src/constraints.txt --requirement /src/requirements.txt

COPY . /src/
RUN --mount=type=secret,id=ca \
    if [ -s /run/secrets/ca ]; then export PIP_CERT=/run/secrets/ca; fi \
    && pip install --no-cache-dir --no-deps /src \
    && install -m 755 /src/docker/entrypoint /usr/local/bin/entrypoint \
    && rm -r /src \
    && NUMBA_CACHE_DIR=/opt/kernel python -c 'from np_material.model.warm_up import warm_up; warm_up()' \
    && chmod -R a+rX /opt/kernel

USER 1000:1000
WORKDIR /case
ENTRYPOINT ["entrypoint"]
CMD ["np-material", "--help"]
