FROM python:3.11-slim-bookworm

# The figures in reports are laid out for Arial's letter widths, which Liberation Sans shares.
RUN apt-get update && apt-get install -y --no-install-recommends fonts-liberation && rm -rf /var/lib/apt/lists/*

COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt "/source[redis]" && rm -rf /source
RUN useradd --uid 10001 --create-home equipoise && install -d -o equipoise -m 700 /state

USER equipoise
# Compiled for the builder's processor. Another kind compiles again, once for each container.
RUN python -m analysis.kernels.compiled.ahead
ENV EQUIPOISE_HOME=/state
VOLUME /state
EXPOSE 8050
HEALTHCHECK CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8050/health', timeout=5)"]
ENTRYPOINT ["equipoise"]
CMD ["serve", "/trials", "--host", "0.0.0.0"]
