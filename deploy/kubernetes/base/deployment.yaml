apiVersion: apps/v1
kind: Deployment
metadata:
  name: ndd
spec:
  # The autoscaler owns the number of replicas.
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  # Time for every client to learn of a new replica before an old one is stopped: 30 s in the DNS
  # cache, 30 s between gRPC's look-ups, and 11 s until a reconnection prompts the next.
  minReadySeconds: 75
  selector:
    matchLabels: { app.kubernetes.io/name: ndd }
  template:
    metadata:
      labels: { app.kubernetes.io/name: ndd }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9090"
        prometheus.io/path: /metrics
    spec:
      # More than NDD_DRAIN_SECONDS plus NDD_GRACE_SECONDS.
      terminationGracePeriodSeconds: 180
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: ndd }
      containers:
        - name: ndd
          image: ndd
          envFrom:
            - configMapRef: { name: ndd }
            - secretRef: { name: ndd, optional: true }
          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: grpc-health, containerPort: 50052 }
            - { name: metrics, containerPort: 9090 }
          # The server sizes its workers from the CPU limit.
          resources:
            requests: { cpu: "2", memory: 6Gi }
            limits: { cpu: "2", memory: 6Gi }
          startupProbe:
            grpc: { port: 50052 }
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 90
          readinessProbe:
            grpc: { port: 50052 }
            periodSeconds: 5
            timeoutSeconds: 3
          # Patient, since a restart loses the open calls.
          livenessProbe:
            grpc: { port: 50052, service: liveness }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: tmp
          emptyDir: {}
