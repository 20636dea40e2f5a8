# Build it from the top of the sources: docker build -f docker/Dockerfile -t furnace-gateway .
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /source
COPY dev CMakeLists.txt ./
COPY config/profiles config/profiles
COPY gateway gateway
RUN ./dev build && strip build/furnace-gateway

FROM ${BASE}
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates libcctz2 libjs-dygraphs libmodbus5 \
        libprometheus-cpp-core1.0 libspdlog1.10 libsqlite3-0 libssl3 libsystemd0 libyaml-cpp0.7 tzdata \
    && apt-get clean && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 502 --user-group --groups dialout furnace-gateway \
    && install -d -o furnace-gateway -g furnace-gateway -m 750 /var/lib/furnace-gateway
COPY --from=build /source/build/furnace-gateway /usr/bin/
COPY docker/gateway.yaml /etc/furnace-gateway/
USER furnace-gateway
# Fails the build if a library is missing.
RUN furnace-gateway check --config /etc/furnace-gateway/gateway.yaml
VOLUME /var/lib/furnace-gateway
EXPOSE 5020 8080
HEALTHCHECK --interval=15s --timeout=10s \
    CMD ["furnace-gateway", "health", "--config", "/etc/furnace-gateway/gateway.yaml"]
ENTRYPOINT ["furnace-gateway"]
CMD ["run", "--config", "/etc/furnace-gateway/gateway.yaml"]
