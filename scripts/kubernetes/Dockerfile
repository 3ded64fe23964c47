# From the repository's root: docker build -f scripts/kubernetes/Dockerfile -t factortree .
FROM golang:1.26 AS build
WORKDIR /src
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /factortree ./cmd/factortree && mkdir -m 1777 /empty

FROM scratch
COPY --from=build /factortree /factortree
COPY --from=build --chown=65532 /empty /tmp
USER 65532
ENTRYPOINT ["/factortree"]
