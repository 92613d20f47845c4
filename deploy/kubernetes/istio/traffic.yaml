apiVersion: networking.istio.io/v1
kind: VirtualService
metadata:
  name: ndd
spec:
  hosts: [ndd]
  http:
    # A repeat of these changes nothing, so one that is cut off is retried too.
    - match:
        - uri: { exact: /ndd.v1.SolverService/GetSolve }
        - uri: { exact: /ndd.v1.SolverService/StopSolve }
        - uri: { exact: /ndd.v1.SolverService/StartOptimise }
          headers:
            idempotency-key: { regex: ".+" }
      route:
        - destination:
            host: ndd
            port: { number: 50051 }
      timeout: 3900s
      retries:
        attempts: 2
        retryOn: connect-failure,refused-stream,reset,unavailable,resource-exhausted
    # With no key, UNAVAILABLE may mean that Redis stored the solve too late.
    - match:
        - uri: { exact: /ndd.v1.SolverService/StartOptimise }
      route:
        - destination:
            host: ndd
            port: { number: 50051 }
      timeout: 3900s
      retries:
        attempts: 2
        retryOn: connect-failure,refused-stream,resource-exhausted
    - route:
        - destination:
            host: ndd
            port: { number: 50051 }
      # Above the longest solve, an hour. A try has no limit of its own, as a slow solve is not
      # a failed one.
      timeout: 3900s
      retries:
        attempts: 2
        # Only refusals. A call cut off in mid-solve is left to the client.
        retryOn: connect-failure,refused-stream,unavailable,resource-exhausted
---
apiVersion: networking.istio.io/v1
kind: DestinationRule
metadata:
  name: ndd
spec:
  host: ndd
  trafficPolicy:
    tls: { mode: ISTIO_MUTUAL }
    loadBalancer: { simple: LEAST_REQUEST }
    connectionPool:
      tcp:
        connectTimeout: 2s
        # Keeps firewalls from dropping a connection that is silent during a solve.
        tcpKeepalive: { time: 60s, interval: 20s }
