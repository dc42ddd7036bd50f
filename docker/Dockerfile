# From the top of the source: docker build -f docker/Dockerfile -t cubby .
ARG BASE=docker.io/library/debian:12-slim

FROM $BASE AS build
ENV LANG=C.UTF-8
WORKDIR /source
COPY scripts/install-packages scripts/
COPY scripts/packages/build.txt scripts/packages/
RUN scripts/install-packages build
COPY . .
RUN cmake --preset release && cmake --build build --target cubby --parallel "$(nproc)"
RUN docker/make-root build/cubby /image

FROM scratch
COPY --from=build /image/ /
ENV PATH=/usr/bin \
    CUBBY_CONFIG=/etc/cubby/cubby.yaml \
    CACHE_DIRECTORY=/var/cache/cubby \
    STATE_DIRECTORY=/var/lib/cubby
USER 3128:3128
VOLUME /var/cache/cubby /var/lib/cubby
EXPOSE 3128 9128
HEALTHCHECK --interval=10s --timeout=5s --start-period=5m CMD ["cubby", "status"]
ENTRYPOINT ["cubby"]
CMD ["serve"]
