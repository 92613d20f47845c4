apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: ndd
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: ndd }
  minReplicas: 2
  maxReplicas: 10
  metrics:
    # The container's own use, so that a sidecar does not dilute it.
    - type: ContainerResource
      containerResource:
        name: cpu
        container: ndd
        target: { type: Utilization, averageUtilization: 70 }
  behavior:
    # Slowly, since a pod that stops cuts its long calls short.
    scaleDown:
      stabilizationWindowSeconds: 600
      policies: [{ type: Pods, value: 1, periodSeconds: 120 }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: ndd
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: ndd }
