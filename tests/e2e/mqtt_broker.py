"""A real Mosquitto on loopback, and what Home Assistant would make of its messages."""

import json
import os
import pwd
import socket
import subprocess

from support import LOOPBACK, free_port, run, wait_until


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex((LOOPBACK, port)) == 0


def make_certificate(stem, *options):
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    files = ["-keyout", f"{stem}.key", "-out", f"{stem}.crt"]
    run("openssl", "req", "-x509", *key, *files, "-subj", f"/CN={stem.name}", *options)
    return f"{stem}.crt"


class Broker:
    """bustap's listener is at `port`, with the `settings`. The test watches through another."""

    def __init__(self, rig):
        self.rig = rig
        self.port, self.own_port = free_port(), free_port()
        self.url = f"mqtt://{LOOPBACK}:{self.port}"
        self.address = ["-h", LOOPBACK, "-p", self.own_port]
        self.log = rig.folder / "heard"

    def start(self, settings="allow_anonymous true", host=LOOPBACK, general=""):
        config = self.rig.folder / "broker.conf"
        config.write_text(
            f"user {pwd.getpwuid(os.getuid()).pw_name}\nper_listener_settings true\n"
            f"max_queued_messages 100000\n{general}\nlistener {self.port} {host}\n{settings}\n"
            f"listener {self.own_port} {LOOPBACK}\nallow_anonymous true\n"
        )
        self.process = self.rig.spawn("mosquitto", "-c", config, stderr=subprocess.DEVNULL)
        wait_until(lambda: is_listening(self.own_port), "the broker")
        self.publish("test/mark", "0", "-r")
        with self.log.open("wb") as log:
            self.watcher = self.rig.spawn(
                "mosquitto_sub", *self.address, "-v", "-t", "#", stdout=log
            )
        self.wait_for("test/mark", "0")
        return self

    def with_password(self, user, password):
        passwords = self.rig.folder / "passwords"
        run("mosquitto_passwd", "-c", "-b", passwords, user, password)
        return f"password_file {passwords}"

    def stop(self):
        for process in (self.watcher, self.process):
            process.kill()
            process.wait()

    def publish(self, topic, payload, *options):
        run("mosquitto_pub", *self.address, "-q", 1, "-t", topic, "-m", payload, *options)

    def messages(self):
        lines = self.log.read_bytes().rpartition(b"\n")[0].decode().split("\n")
        return [line.split(" ", 1) for line in lines if line]

    def payloads(self, topic_end):
        return [payload for topic, payload in self.messages() if topic.endswith(topic_end)]

    def wait_for(self, topic_end, payload):
        wait_until(lambda: self.payloads(topic_end)[-1:] == [payload], f"{topic_end} {payload}")

    def catch_up(self):
        mark = str(len(self.messages()))
        self.publish("test/mark", mark)
        self.wait_for("test/mark", mark)

    def entities(self):
        """The discovery messages, each with its `state` and whether it is `available`."""
        self.catch_up()
        latest = dict(self.messages())
        found = []
        for topic, payload in latest.items():
            if topic.startswith("homeassistant/") and topic.endswith("/config"):
                config = json.loads(payload)
                online = [
                    latest.get(entry["topic"]) == "online" for entry in config["availability"]
                ]
                state = latest.get(config["state_topic"])
                found.append(config | {"topic": topic, "state": state, "available": all(online)})
        return found

    def named(self):
        return {entity["name"]: entity for entity in self.entities()}
