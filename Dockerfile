# One image for all three commands. docker-compose.yml shows them together.
FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/graphseal
COPY pyproject.toml README.md /source/
COPY wheel_build /source/wheel_build
COPY common /source/common
COPY owner /source/owner
COPY provider /source/provider
COPY client /source/client
# The kernels are compiled into the package, for a pinned CPU target and not for this machine. So
# they serve on any other, under any user, and read-only.
RUN GRAPHSEAL_PRECOMPILE=$([ "$(uname -m)" = x86_64 ] && echo x86-64-v2 || echo generic) \
    /opt/graphseal/bin/pip install --no-cache-dir "/source[dask,s3]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/graphseal /opt/graphseal
# A new named volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --create-home graphseal \
    && install -d -o graphseal -g graphseal /private /fresh /public /datasets /store /state
USER 10001
WORKDIR /home/graphseal
# For the few kernels that are left to compile. Never share this folder through a volume: it is
# code, and a provider could then write what a client runs.
ENV PATH=/opt/graphseal/bin:$PATH NUMBA_CACHE_DIR=/tmp/kernels
EXPOSE 8000
# http.client, unlike urllib, takes no notice of http_proxy.
HEALTHCHECK --interval=5s --timeout=5s --start-period=10m \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('HEAD', '/readyz'); exit(c.getresponse().status != 200)"]
CMD ["graphseal-provider", "serve", "--store", "/store", "--host", "0.0.0.0", "--port", "8000"]
