admin:
  address:
    socket_address: { address: 127.0.0.1, port_value: 9901 }

static_resources:
  listeners:
    - name: grpc
      address:
        socket_address: { address: 0.0.0.0, port_value: 50051 }
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: ndd
                codec_type: HTTP2
                # A solve may be silent for an hour. The default is 5 minutes, pings or not.
                stream_idle_timeout: 3900s
                route_config:
                  virtual_hosts:
                    - name: ndd
                      domains: ["*"]
                      routes:
                        # A repeat of these changes nothing, so one that is cut off is retried too.
                        - match:
                            safe_regex: { regex: "/ndd.v1.SolverService/(Get|Stop)Solve" }
                          request_body_buffer_limit: 135266304
                          route:
                            cluster: ndd
                            timeout: 0s
                            retry_policy:
                              retry_on: connect-failure,refused-stream,reset
                              # A dead replica has the fewest open calls, so it is chosen again
                              # and again until its health checks have failed.
                              num_retries: 12
                              retry_back_off: { base_interval: 0.25s, max_interval: 2s }
                              host_selection_retry_max_attempts: 10
                              retry_host_predicate:
                                - name: envoy.retry_host_predicates.previous_hosts
                                  typed_config:
                                    "@type": type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate
                        # So is this one, if it has a key.
                        - match:
                            path: /ndd.v1.SolverService/StartOptimise
                            headers: [{ name: idempotency-key, present_match: true }]
                          request_body_buffer_limit: 135266304
                          route:
                            cluster: ndd
                            timeout: 0s
                            retry_policy:
                              retry_on: connect-failure,refused-stream,reset,unavailable,resource-exhausted
                              num_retries: 2
                              host_selection_retry_max_attempts: 10
                              retry_host_predicate:
                                - name: envoy.retry_host_predicates.previous_hosts
                                  typed_config:
                                    "@type": type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate
                        # With no key, UNAVAILABLE may mean that Redis stored the solve too late.
                        - match:
                            path: /ndd.v1.SolverService/StartOptimise
                          request_body_buffer_limit: 135266304
                          route:
                            cluster: ndd
                            timeout: 0s
                            retry_policy:
                              retry_on: connect-failure,refused-stream,reset-before-request,resource-exhausted
                              num_retries: 2
                              host_selection_retry_max_attempts: 10
                              retry_host_predicate:
                                - name: envoy.retry_host_predicates.previous_hosts
                                  typed_config:
                                    "@type": type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate
                        - match: { prefix: / }
                          # Only a request that Envoy still holds can be retried: 129 MiB.
                          request_body_buffer_limit: 135266304
                          route:
                            cluster: ndd
                            # The caller's deadline decides. The default is 15 s.
                            timeout: 0s
                            retry_policy:
                              # Only refusals. A call cut off in mid-solve is left to the client,
                              # which knows how much of its deadline remains.
                              retry_on: connect-failure,refused-stream,reset-before-request,unavailable,resource-exhausted
                              num_retries: 2
                              host_selection_retry_max_attempts: 10
                              retry_host_predicate:
                                - name: envoy.retry_host_predicates.previous_hosts
                                  typed_config:
                                    "@type": type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate
                http_filters:
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

  clusters:
    - name: ndd
      type: STRICT_DNS
      dns_lookup_family: V4_ONLY
      connect_timeout: 2s
      load_balancing_policy:
        policies:
          - typed_extension_config:
              name: envoy.load_balancing_policies.least_request
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.load_balancing_policies.least_request.v3.LeastRequest
                # By default Envoy compares two random picks, which may both be the busy replica.
                selection_method: FULL_SCAN
      common_lb_config:
        # Never send calls to a replica that says it is not serving.
        healthy_panic_threshold: { value: 0 }
      circuit_breakers:
        # The default, 3 retries at once, would fail calls whenever a busy replica stops.
        thresholds: [{ max_retries: 1024 }]
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config:
            http2_protocol_options: {}
      health_checks:
        - grpc_health_check: {}
          interval: 1s
          # Until the first call, Envoy would otherwise look only once a minute.
          no_traffic_interval: 1s
          # NOT_SERVING counts at once. A slow answer has to happen three times.
          timeout: 5s
          unhealthy_threshold: 3
          healthy_threshold: 1
      load_assignment:
        cluster_name: ndd
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: { address: ndd-1, port_value: 50051 }
              - endpoint:
                  address:
                    socket_address: { address: ndd-2, port_value: 50051 }
