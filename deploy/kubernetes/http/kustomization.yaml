apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: ndd
resources:
  - ../base
components:
  - ../components/http
