# Uses the image and the secret of api.yaml. The memory limit holds one fit of the default 4 GiB.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: msbp-worker
spec:
  replicas: 2
  selector:
    matchLabels: {app: msbp-worker}
  template:
    metadata:
      labels: {app: msbp-worker}
    spec:
      automountServiceAccountToken: false
      # A Service named msbp would otherwise add variables that start with MSBP_.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: msbp:0.1.0
          args: [worker, --workers, "1"]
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
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 5Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
