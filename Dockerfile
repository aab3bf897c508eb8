FROM python:3.12-slim AS build
RUN python -m venv /opt/daycurve
ENV PATH=/opt/daycurve/bin:$PATH
RUN pip install --no-cache-dir --index-url https://download.pytorch.org/whl/cpu 'torch>=2.10,<2.14'
WORKDIR /source
COPY pyproject.toml README.md ./
COPY app app
COPY migrations migrations
RUN pip install --no-cache-dir '.[postgres]'

FROM python:3.12-slim
RUN useradd --uid 10001 daycurve && install -d -o daycurve /data
COPY --from=build /opt/daycurve /opt/daycurve
ENV PATH=/opt/daycurve/bin:$PATH DAYCURVE_HOME=/data
USER 10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=60s CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health')"]
CMD ["daycurve", "serve", "--host", "0.0.0.0"]
