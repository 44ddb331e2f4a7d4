import { connect, type Socket } from 'node:net';
import { Writable } from 'node:stream';

const RETRY_MS = 250;
const CONNECT_MS = 5000;
const MOST_UNSENT_BYTES = 1024 * 1024;

/**
 * Sends what is written to a TCP server, and connects again whenever there is something to send. It drops what cannot
 * be sent, and never fails. hot-shots's own TCP transport does not recover from a connection that was closed cleanly.
 */
export class TcpSink extends Writable {
  #socket: Socket | undefined;
  #retryAt = 0;

  constructor(
    private readonly target: { host: string; port: number },
    private readonly onError: (error: Error) => void,
  ) {
    super();
  }

  override _write(chunk: Buffer, _encoding: BufferEncoding, done: () => void): void {
    if (!this.#socket?.writable) this.#socket = Date.now() < this.#retryAt ? undefined : this.#connect();
    if (this.#socket && this.#socket.writableLength < MOST_UNSENT_BYTES) this.#socket.write(chunk);
    done();
  }

  override _destroy(_error: Error | null, done: () => void): void {
    const socket = this.#socket;
    if (socket?.writable) socket.once('close', () => done()).destroySoon();
    else done();
  }

  #connect(): Socket {
    const socket = connect({ ...this.target, keepAlive: true, timeout: CONNECT_MS });
    socket.on('timeout', () => socket.connecting && socket.destroy(new Error('no answer in time')));
    socket.on('error', (error) => {
      this.#retryAt = Date.now() + RETRY_MS;
      this.onError(error);
    });
    // Only a socket that is read notices that the other end has closed.
    return socket.resume().unref();
  }
}
