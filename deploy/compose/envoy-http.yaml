static_resources:
  listeners:
    - name: http
      address:
        socket_address: { address: 0.0.0.0, port_value: 8080 }
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: ndd_http
                # A solve may be silent for an hour. The default is 5 minutes.
                stream_idle_timeout: 3900s
                route_config:
                  virtual_hosts:
                    - name: ndd
                      domains: ["*"]
                      routes:
                        - match: { prefix: / }
                          route:
                            cluster: ndd
                            # The caller's deadline decides. The default is 15 s.
                            timeout: 0s
                            retry_policy:
                              # Only what never reached a replica, so no solve is started twice.
                              retry_on: connect-failure,reset-before-request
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
      lb_policy: LEAST_REQUEST
      common_lb_config:
        # Never send calls to a replica that says it is not serving.
        healthy_panic_threshold: { value: 0 }
      circuit_breakers:
        thresholds: [{ max_retries: 1024 }]
      health_checks:
        - http_health_check: { path: /health }
          interval: 1s
          no_traffic_interval: 1s
          timeout: 5s
          unhealthy_threshold: 3
          healthy_threshold: 1
      load_assignment:
        cluster_name: ndd
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: { address: ndd-1, port_value: 8080 }
              - endpoint:
                  address:
                    socket_address: { address: ndd-2, port_value: 8080 }
