import socket
import struct
import threading


class NameServer:
    """Answers from `names`, stays silent about slow.test, and knows nothing else."""

    def __init__(self, sock, names):
        self.names = names
        self.asked = []
        self.address = f"127.0.0.1:{sock.getsockname()[1]}"
        threading.Thread(target=self._serve, args=(sock,), daemon=True).start()

    def _serve(self, sock):
        for _ in range(1000):
            try:
                query, sender = sock.recvfrom(512)
            except OSError:
                return
            end = query.index(0, 12)
            name = "".join(chr(byte) if byte > 31 else "." for byte in query[13:end])
            wants_v4 = query[end + 2] == 1
            self.asked.append((name, wants_v4))
            records = [b"\xc0\x0c" + struct.pack("!HHIH", 1, 1, 300, 4) + socket.inet_aton(address)
                       for address in self.names.get(name, []) if wants_v4]
            flags = 0x8180 if name in self.names else 0x8183
            if name != "slow.test":
                sock.sendto(query[:2] + struct.pack("!5H", flags, 1, len(records), 0, 0) + query[12:end + 5] +
                            b"".join(records), sender)
