#!/bin/sh
# Makes random passwords in secrets/ and puts the example plant in plant/. It keeps whatever is there already.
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
