# The Debian release is named because it fixes PostgreSQL's major version (17), which a data folder depends on.
FROM python:3.12-slim-trixie AS build
RUN python -m venv /opt/headrace
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY api api
COPY db db
RUN /opt/headrace/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.12-slim-trixie
# New data folders get Debian's PostgreSQL, and backups its pg_dump, which has TLS. The system needs no cluster.
RUN mkdir -p /etc/postgresql-common/createcluster.d \
    && echo 'create_main_cluster = false' > /etc/postgresql-common/createcluster.d/none.conf \
    && apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends postgresql \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --create-home headrace && install -d -o headrace -g headrace /data
COPY --from=build /opt/headrace /opt/headrace
ENV PATH=/opt/headrace/bin:$PATH \
    HEADRACE_HOST=0.0.0.0 \
    HEADRACE_PORT=8000 \
    HEADRACE_DATA_DIR=/data
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["python", "-c", "import http.client, os, sys; server = http.client.HTTPConnection('127.0.0.1', int(os.environ['HEADRACE_PORT']), 4); server.request('GET', '/readyz'); sys.exit(server.getresponse().status != 200)"]
ENTRYPOINT ["headrace"]
CMD ["serve"]
