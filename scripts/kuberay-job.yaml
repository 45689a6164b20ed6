# Untested on a real Kubernetes. It needs the KubeRay operator, an image with de-sweep[cluster] installed,
# and a volume claim called sweep-store.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: sweep
spec:
  entrypoint: python -m sweep -m algo=rade,sade,mrde,ade,degl dim=30 runs=51 store=/data/mlruns
  shutdownAfterJobFinishes: true
  backoffLimit: 3 # a new attempt goes on from the store
  rayClusterSpec:
    headGroupSpec:
      rayStartParams: {num-cpus: "0", disable-usage-stats: "true"}
      template:
        spec:
          containers:
            - name: head
              image: YOUR_IMAGE
              resources: {limits: {cpu: "2", memory: 6Gi}}
              volumeMounts: [{name: store, mountPath: /data}]
          volumes: [{name: store, persistentVolumeClaim: {claimName: sweep-store}}]
    workerGroupSpecs:
      - groupName: workers
        replicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: YOUR_IMAGE
                resources: {limits: {cpu: "16", memory: 16Gi}}
