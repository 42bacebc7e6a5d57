# Run ./init.sh once, name your image below, then `kubectl apply -k .`. See ../docs/deploying.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: earnshop

images:
  - {name: earnshop, newName: registry.example.com/earnshop, newTag: 0.1.0}

resources:
  - kubernetes/namespace.yaml
  - kubernetes/mosquitto.yaml
  - kubernetes/redis.yaml
  - kubernetes/gateway.yaml
  - kubernetes/estimator.yaml
  - kubernetes/learner.yaml
  - kubernetes/planner.yaml
  - kubernetes/console.yaml
  - kubernetes/backup.yaml

configMapGenerator:
  - name: settings
    literals:
      - EARNSHOP_REDIS=redis://earnshop@redis:6379
      - EARNSHOP_REDIS_PASSWORD_FILE=/run/secrets/redis
  - name: plant
    files: [plant/plant.yaml]
  - name: mosquitto
    files: [mosquitto/start.sh, mosquitto/mosquitto.conf, mosquitto/tls.conf, mosquitto/acl]
  - name: redis
    files: [redis/start.sh, redis/redis.conf]

secretGenerator:
  - name: passwords
    files:
      - secrets/mqtt-earnshop
      - secrets/mqtt-mes
      - secrets/redis
      - secrets/console-viewer
      - secrets/console-operator
      - secrets/console-planner
