name: furnace-gateway

services:
  gateway:
    build: {context: .., dockerfile: docker/Dockerfile}
    restart: unless-stopped
    stop_grace_period: 70s   # to bring an instrument back to control, lock it and free its keypad
    devices:
      - ${SERIAL_PORT:-/dev/ttyUSB0}:/dev/rs485
    group_add:
      - ${SERIAL_GROUP:-20}   # the number of the port's group on the host; dialout on Debian
    ports:
      - 502:5020
      - 127.0.0.1:8080:8080
    volumes:
      - ./gateway.yaml:/etc/furnace-gateway/gateway.yaml:ro
      - journal:/var/lib/furnace-gateway
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging: {driver: local}   # which rotates

  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports:
      - 127.0.0.1:1883:1883
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - broker:/mosquitto/data
    logging: {driver: local}

volumes:
  journal:
  broker:
