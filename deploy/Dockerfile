# From the repository's root: docker build -f deploy/Dockerfile -t earnshop:0.1.0 .
ARG BASE=python:3.13-slim

FROM $BASE AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY earnshop earnshop
COPY models models
COPY services services
COPY simulation simulation
RUN python -m venv /opt/earnshop && /opt/earnshop/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM $BASE
COPY --from=build /opt/earnshop /opt/earnshop
RUN useradd --uid 10001 --user-group --home-dir /var/lib/earnshop earnshop \
    && install -d -o earnshop -g earnshop /var/lib/earnshop /var/cache/earnshop /var/backups/earnshop
# The planning engine is compiled for the processor that it runs on, at the first start, into the cache.
ENV PATH=/opt/earnshop/bin:$PATH \
    EARNSHOP_CACHE=/var/cache/earnshop \
    EARNSHOP_DATA=/var/lib/earnshop \
    EARNSHOP_HOST=0.0.0.0 \
    EARNSHOP_PORT=8470
USER 10001:10001
WORKDIR /var/lib/earnshop
EXPOSE 8470
HEALTHCHECK --interval=30s --timeout=10s --start-period=300s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['EARNSHOP_PORT'])); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["earnshop"]
CMD ["--help"]
