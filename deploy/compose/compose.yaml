name: ndd

x-locked-down: &locked-down
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-replica: &replica
  <<: *locked-down
  build:
    context: ../..
    dockerfile: deploy/Dockerfile
  # Reaps what a killed worker leaves behind.
  init: true
  tmpfs: [/tmp]
  # The server takes its --memory from this. Without it, each replica would count on the whole host.
  mem_limit: 3g
  environment:
    NDD_STORE: redis://redis:6379
    # Long enough for Envoy's health check to see NOT_SERVING before calls are refused.
    NDD_DRAIN_SECONDS: "3"
    NDD_GRACE_SECONDS: "60"
  stop_grace_period: 75s
  depends_on: [redis]
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - |
        import grpc
        from grpc_health.v1 import health_pb2, health_pb2_grpc
        health = health_pb2_grpc.HealthStub(grpc.insecure_channel("127.0.0.1:50052"))
        answer = health.Check(health_pb2.HealthCheckRequest(), timeout=3)
        raise SystemExit(answer.status != answer.SERVING)
    interval: 10s
    timeout: 5s
    start_period: 60s

services:
  envoy:
    <<: *locked-down
    image: envoyproxy/envoy:v1.40-latest
    user: "101:101"
    entrypoint: [envoy, --config-path, /etc/envoy/envoy.yaml, --disable-hot-restart]
    volumes: ["./envoy.yaml:/etc/envoy/envoy.yaml:ro"]
    # Loopback only, as this set-up has neither TLS nor tokens.
    ports: ["127.0.0.1:50051:50051"]
    depends_on: [ndd-1, ndd-2]

  ndd-1: *replica
  ndd-2: *replica

  redis:
    <<: *locked-down
    image: redis:7.4-alpine
    user: redis
    # Twice its maxmemory, since it forks to rewrite its file.
    mem_limit: 2g
    volumes: ["redis:/data"]
    # Solves must outlast a restart, and only models may be evicted: only they have a time to live.
    command: [--save, "", --appendonly, "yes", --maxmemory, 1gb, --maxmemory-policy, volatile-lru]

volumes:
  redis:
