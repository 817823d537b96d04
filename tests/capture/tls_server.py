"""tls_server.py PORT TARGET PEM LOG: TLS on 127.0.0.1:PORT in front of the plain server on 127.0.0.1:TARGET.

PEM has the key and the certificate, and is read anew for each client. All that clients send is added to LOG. Prints its
port, which is a free one for 0, and ends when its standard input does.
"""

import select
import socket
import ssl
import sys
import threading


def carry(plain):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(sys.argv[3])
    try:
        with context.wrap_socket(plain, server_side=True) as client, socket.socket() as server:
            request = client.recv(65536)
            if request:
                server.connect(("127.0.0.1", int(sys.argv[2])))
            while request:
                with open(sys.argv[4], "ab") as log:
                    log.write(request)
                server.sendall(request)
                while client not in select.select([client, server], [], [])[0]:
                    answer = server.recv(65536)
                    if not answer:
                        return
                    client.sendall(answer)
                request = client.recv(65536)
    except OSError:
        pass


def serve():
    while True:
        threading.Thread(target=carry, args=(listener.accept()[0],), daemon=True).start()


listener = socket.create_server(("127.0.0.1", int(sys.argv[1])))
print(listener.getsockname()[1], flush=True)
threading.Thread(target=serve, daemon=True).start()
sys.stdin.read()
