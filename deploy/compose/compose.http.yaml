# Opens the HTTP port: docker compose -f compose.yaml -f compose.http.yaml up
x-replica: &replica
  environment:
    NDD_HTTP_LISTEN: 0.0.0.0:8080

services:
  envoy-http:
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    image: envoyproxy/envoy:v1.40-latest
    user: "101:101"
    entrypoint: [envoy, --config-path, /etc/envoy/envoy.yaml, --disable-hot-restart]
    volumes: ["./envoy-http.yaml:/etc/envoy/envoy.yaml:ro"]
    # Loopback only, as this set-up has neither TLS nor tokens.
    ports: ["127.0.0.1:8080:8080"]
    depends_on: [ndd-1, ndd-2]

  ndd-1: *replica
  ndd-2: *replica
