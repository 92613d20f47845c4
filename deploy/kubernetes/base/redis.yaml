apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: redis
spec:
  accessModes: [ReadWriteOnce]
  # Redis's file grows to twice what it holds, and is then rewritten beside the old one.
  resources:
    requests: { storage: 5Gi }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: redis
spec:
  replicas: 1
  # Two at once would each hold only some of the models and solves.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: redis }
  template:
    metadata:
      labels: { app.kubernetes.io/name: redis }
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        fsGroup: 999
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: redis
          image: redis:7.4-alpine
          # Solves must outlast a restart, and only models may be evicted: only they have a time
          # to live.
          args: [--save, "", --appendonly, "yes", --maxmemory, 1gb, --maxmemory-policy, volatile-lru]
          ports:
            - { name: tcp-redis, containerPort: 6379 }
          # Twice its maxmemory, since it forks to rewrite its file.
          resources:
            requests: { cpu: 100m, memory: 2Gi }
            limits: { memory: 2Gi }
          readinessProbe:
            exec: { command: [redis-cli, ping] }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: redis }
---
apiVersion: v1
kind: Service
metadata:
  name: redis
spec:
  selector: { app.kubernetes.io/name: redis }
  ports:
    - { name: tcp-redis, port: 6379, targetPort: tcp-redis }
