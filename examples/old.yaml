kind: Service
metadata:
  name: web
spec:
  ports: [80, 443]
---
kind: Deployment
metadata:
  name: web
spec:
  replicas: 2
