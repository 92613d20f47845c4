apiVersion: apps/v1
kind: Deployment
metadata:
  name: ndd
spec:
  template:
    spec:
      containers:
        - name: ndd
          ports:
            - { name: http, containerPort: 8080 }
