# A real broker on loopback. Not run: this project's tests use kfake, and no container engine.
#
#   docker compose -f examples/kafka/compose.yaml up -d
#   hcstream produce examples/stdlib/imports.txt --to kafka://localhost:9092/edges
#   hcstream run kafka://localhost:9092/edges -o tree.html
services:
  kafka:
    image: apache/kafka:4.0.0
    ports:
      - 127.0.0.1:9092:9092
