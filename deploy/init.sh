#!/bin/sh
# Makes random passwords in secrets/, puts the example plant in plant/, and turns on TLS where there is a certificate.
# It keeps whatever is there already.
set -eu
cd "$(dirname "$0")"

# Each container reads its files as another user, so the folder keeps people out and the files stay readable.
umask 022
mkdir -p secrets plant
chmod 700 secrets
for name in mqtt-earnshop mqtt-mes redis console-viewer console-operator console-planner grafana-admin; do
    if [ ! -s "secrets/$name" ]; then
        od -An -N16 -tx1 /dev/urandom | tr -d ' \n' >"secrets/$name"
        echo >>"secrets/$name"
        echo "Wrote $PWD/secrets/$name"
    fi
done
if [ -z "$(ls -A plant)" ]; then
    cat ../earnshop/_examples/plant.yaml >plant/plant.yaml
    echo "Wrote $PWD/plant/plant.yaml, an example. Put your own plant in its place."
fi

# Named in .env, the file is part of every `docker compose` command, so that none of them closes the port again.
if [ -e secrets/mqtt-certificate.pem ] || [ -e secrets/mqtt-key.pem ]; then
    for name in mqtt-certificate.pem mqtt-key.pem; do
        [ -s "secrets/$name" ] || { echo "TLS also needs $PWD/secrets/$name." >&2 && exit 2; }
        chmod 644 "secrets/$name"
    done
    if ! grep -qs '^COMPOSE_FILE=' .env; then
        printf '\nCOMPOSE_PATH_SEPARATOR=:\nCOMPOSE_FILE=compose.yaml:compose.tls.yaml\n' >>.env
        echo "Added compose.tls.yaml to $PWD/.env, so port 8883 speaks TLS."
    elif ! grep -q '^COMPOSE_FILE=.*compose\.tls\.yaml' .env; then
        echo "For TLS, add compose.tls.yaml to COMPOSE_FILE in $PWD/.env." >&2 && exit 2
    fi
fi
