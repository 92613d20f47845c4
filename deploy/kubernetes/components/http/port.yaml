# It has a name of its own, since a mesh sends every call for `ndd` to the gRPC port.
apiVersion: v1
kind: Service
metadata:
  name: ndd-http
spec:
  selector: { app.kubernetes.io/name: ndd }
  ports:
    - { name: http, appProtocol: http, port: 8080, targetPort: http }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ndd-http
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: ndd }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector: {}
        - namespaceSelector:
            matchLabels: { ndd-client: "true" }
      ports: [{ port: 8080 }]
