# Any Debian-like image with `python` 3.11 or later and its venv module.
ARG PYTHON_IMAGE=python:3.12-slim

FROM $PYTHON_IMAGE AS build
RUN python -m venv /opt/daycurve
ENV PATH=/opt/daycurve/bin:$PATH
WORKDIR /source
COPY constraints.txt ./
# PyPI's torch for Linux brings several GB of CUDA libraries.
ARG TORCH_INDEX=https://download.pytorch.org/whl/cpu
RUN pip install --no-cache-dir --index-url "$TORCH_INDEX" --constraint constraints.txt torch
# The dependencies come before the code, so that a change to the code does not install them again.
COPY pyproject.toml ./
RUN python -c "import tomllib; p = tomllib.load(open('pyproject.toml', 'rb'))['project']; print(*p['dependencies'], *p['optional-dependencies']['parquet'], *p['optional-dependencies']['postgres'], sep=chr(10))" > requirements.txt \
    && pip install --no-cache-dir --constraint constraints.txt --requirement requirements.txt
COPY README.md ./
COPY app app
COPY daycurve daycurve
COPY migrations migrations
RUN pip wheel --no-cache-dir --no-deps --wheel-dir dist . \
    && pip install --no-cache-dir "$(echo dist/*.whl)[parquet,postgres]"

FROM $PYTHON_IMAGE
RUN useradd --uid 10001 daycurve && install -d -o daycurve /data
COPY --from=build /opt/daycurve /opt/daycurve
ENV PATH=/opt/daycurve/bin:$PATH DAYCURVE_HOME=/data DAYCURVE_HTTP_PORT=8000
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=60s --timeout=10s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['DAYCURVE_HTTP_PORT'])); c.request('GET', '/ready'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["daycurve", "serve", "--host", "0.0.0.0"]
