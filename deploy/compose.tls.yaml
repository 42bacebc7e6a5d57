# Opens MQTT over TLS to other machines. init.sh names this file in .env once the certificate is in secrets/.
services:
  mosquitto:
    secrets: [mqtt-certificate.pem, mqtt-key.pem]
    ports: ["8883:8883"]

secrets:
  mqtt-certificate.pem: {file: ./secrets/mqtt-certificate.pem}
  mqtt-key.pem: {file: ./secrets/mqtt-key.pem}
