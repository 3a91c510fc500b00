# Push the Dockerfile's image to your registry, name it below, and create the secret:
#   kubectl create secret generic msbp --from-literal=DATABASE_URL=… --from-literal=MSBP_API_KEYS=…
apiVersion: apps/v1
kind: Deployment
metadata:
  name: msbp-api
spec:
  replicas: 2
  selector:
    matchLabels: {app: msbp-api}
  template:
    metadata:
      labels: {app: msbp-api}
    spec:
      automountServiceAccountToken: false
      # A Service named msbp would otherwise add variables that start with MSBP_.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: api
          image: msbp:0.1.0
          # A pod that is told to stop gets requests until every node has heard of it.
          args: [serve, --workers, "0", --drain-delay, 5s]
          envFrom:
            - secretRef: {name: msbp}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            # Half an hour, since the first start of a new version upgrades what is stored before it answers.
            failureThreshold: 900
          livenessProbe:
            httpGet: {path: /healthz, port: http}
          # Not /readyz: that would take every replica out of service while PostgreSQL is down,
          # when loaded models can still answer /predict.
          readinessProbe:
            httpGet: {path: /healthz, port: http}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            # The caches, four of the largest uploads and two evaluations at once; see docs/operations.md.
            limits: {memory: 7Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: uploads, mountPath: /tmp}
      volumes:
        # Zip uploads wait here while they are read.
        - name: uploads
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: msbp
spec:
  selector: {app: msbp-api}
  ports:
    - {name: http, port: 80, targetPort: http}
