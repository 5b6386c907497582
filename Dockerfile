# docker build -t hcstream .
# docker run --rm -i hcstream run < edges.txt > tree.nwk
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w" -o /hcstream ./cmd/hcstream && mkdir /empty

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build --chown=65532:65532 /empty /data
COPY --from=build --chown=65532:65532 /empty /tmp
COPY --from=build /hcstream /hcstream
USER 65532:65532
WORKDIR /data
ENTRYPOINT ["/hcstream"]
