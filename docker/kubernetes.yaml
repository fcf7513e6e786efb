# Three replicas, each with its own volume. Set `image` to where you pushed yours.
#
# The leadlag service suits anonymous sessions. For named ones, put docker/envoy.yaml in front, with
# the endpoints leadlag-0.leadlag-replicas and so on.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: leadlag
spec:
  serviceName: leadlag-replicas
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: leadlag}
  template:
    metadata:
      labels: {app: leadlag}
    spec:
      # The drain, and time to save the sessions after it.
      terminationGracePeriodSeconds: 30
      automountServiceAccountToken: false
      # Otherwise Kubernetes adds LEADLAG_* variables of its own.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: leadlag
          image: leadlag:0.1.0
          env:
            - {name: LEADLAG_METRICS_LISTEN, value: "0.0.0.0:9464"}
            - {name: LEADLAG_LOG_FORMAT, value: json}
            - {name: LEADLAG_THREADS, value: "2"}
            - {name: LEADLAG_DRAIN_SECONDS, value: "15"}
            - {name: LEADLAG_DRAIN_DELAY_SECONDS, value: "3"}
            - {name: LEADLAG_MAX_STATE_BYTES, value: 1GiB}
            - {name: LEADLAG_MAX_GRPC_BYTES, value: 512MiB}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          # Loading a large database takes a while.
          startupProbe:
            grpc: {port: 50051}
            periodSeconds: 1
            failureThreshold: 120
          readinessProbe:
            grpc: {port: 50051}
            periodSeconds: 2
          livenessProbe:
            grpc: {port: 50051}
            periodSeconds: 10
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 3Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/leadlag}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 5Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: leadlag
spec:
  selector: {app: leadlag}
  ports:
    - {name: grpc, port: 50051, appProtocol: grpc}
---
apiVersion: v1
kind: Service
metadata:
  name: leadlag-replicas
spec:
  clusterIP: None
  selector: {app: leadlag}
  ports:
    - {name: grpc, port: 50051, appProtocol: grpc}
    - {name: metrics, port: 9464}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: leadlag
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: leadlag}
