apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: ndd
resources:
  - ../base
  - traffic.yaml
  - security.yaml
patches:
  - path: sidecars.yaml
configMapGenerator:
  - name: ndd
    behavior: merge
    literals:
      # Sidecars are told of a pod's removal, and do not wait for DNS.
      - NDD_DRAIN_SECONDS=10
