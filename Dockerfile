FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --bin msbp

FROM debian:bookworm-slim
# Debian keeps only the newest version of a package, so a pinned one would soon stop building.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home msbp
COPY --from=build /source/target/release/msbp /usr/local/bin/msbp
USER 10001
# The image has no PostgreSQL: give it DATABASE_URL. It does not start without MSBP_API_KEYS.
ENV MSBP_LISTEN=0.0.0.0:8080 MSBP_METRICS_LISTEN=0.0.0.0:8080 MSBP_LOG_FORMAT=json
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=3s --start-period=30s \
    CMD ["curl", "--fail", "--silent", "http://127.0.0.1:8080/healthz"]
ENTRYPOINT ["msbp"]
CMD ["serve"]
