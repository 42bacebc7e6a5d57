# A backup each day, of which the latest 14 are kept. Restores run in this pod too.
apiVersion: apps/v1
kind: Deployment
metadata: {name: backup}
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app.kubernetes.io/name: earnshop, app.kubernetes.io/component: backup}
  template:
    metadata:
      labels: {app.kubernetes.io/name: earnshop, app.kubernetes.io/component: backup, archive: mounted}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001, seccompProfile: {type: RuntimeDefault}}
      # It reads the archive, whose volume attaches to one node.
      affinity:
        podAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - {topologyKey: kubernetes.io/hostname, labelSelector: {matchLabels: {archive: mounted}}}
      containers:
        - name: backup
          image: earnshop
          args: [backup, /plant/plant.yaml, /var/backups/earnshop, --every, "24", --keep, "14"]
          envFrom: [configMapRef: {name: settings}]
          readinessProbe:
            exec: {command: [sh, -c, "find /var/backups/earnshop -name '*.zip' -mmin -1500 | grep -q ."]}
            periodSeconds: 60
          resources:
            requests: {cpu: 10m, memory: 256Mi}
          securityContext: {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: plant, mountPath: /plant}
            - {name: secrets, mountPath: /run/secrets}
            - {name: data, mountPath: /var/lib/earnshop}
            - {name: backups, mountPath: /var/backups/earnshop}
            - {name: scratch, mountPath: /tmp, subPath: tmp}
      volumes:
        - {name: plant, configMap: {name: plant}}
        - {name: data, persistentVolumeClaim: {claimName: data}}
        - {name: backups, persistentVolumeClaim: {claimName: backups}}
        - {name: scratch, emptyDir: {}}
        - name: secrets
          secret:
            secretName: passwords
            items: [{key: redis, path: redis}]
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: backups}
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
