apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: ndd
resources:
  - namespace.yaml
  - deployment.yaml
  - service.yaml
  - scaling.yaml
  - redis.yaml
  - network-policy.yaml
images:
  - name: ndd
    newTag: 0.1.0
configMapGenerator:
  - name: ndd
    literals:
      - NDD_STORE=redis://redis:6379
      # As long as the Deployment's minReadySeconds, which an eviction does not wait for.
      - NDD_DRAIN_SECONDS=75
      - NDD_GRACE_SECONDS=90
