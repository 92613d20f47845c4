# Opens the HTTP port, inside the cluster only. List it under `components` in any overlay.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - port.yaml
patches:
  - path: container.yaml
configMapGenerator:
  - name: ndd
    behavior: merge
    literals:
      - NDD_HTTP_LISTEN=0.0.0.0:8080
