# One fit on 8 pods that share a ReadWriteMany volume. Each pod takes its rank from
# JOB_COMPLETION_INDEX. Change the three eights together.
apiVersion: batch/v1
kind: Job
metadata:
  name: factortree
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 8
  backoffLimit: 0 # a rank cannot rejoin alone; add --checkpoint and submit the job again
  template:
    spec:
      restartPolicy: Never
      securityContext: {fsGroup: 65532}
      containers:
        - name: rank
          image: factortree
          args: [fit, /work/data, -o, /work/model, --size=8, --job=$(JOB_UID), --join-timeout=10m]
          env:
            - name: JOB_UID
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['batch.kubernetes.io/controller-uid']
          resources:
            limits: {cpu: "2", memory: 4Gi}
          volumeMounts:
            - {name: work, mountPath: /work}
      volumes:
        - name: work
          persistentVolumeClaim: {claimName: factortree}
