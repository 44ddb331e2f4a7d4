import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { endianness } from 'node:os';
import { parseAddress } from '../visitors/address.ts';

// Who is at the other end of a loopback connection, as Linux lists it in /proc/net/tcp.

/** A user's id; `gone` once the other end has let go; `untold` where the system does not say. */
export type Peer = number | 'gone' | 'untold';

const [ESTABLISHED, LISTENING] = ['01', '0A'];
/** The table is not read at one instant, so a row can be missed while others come and go. */
const READS = 3;

interface Row {
  local: string;
  remote: string;
  state: string;
  uid: number;
  isOwned: boolean;
}

/** An IPv4 address, also where it is listed as mapped into IPv6, is the last word of the column. */
function columnOf(address = '', port = 0): string {
  const words = Buffer.from(parseAddress(address) ?? []);
  if (endianness() === 'LE') words.swap32();
  return `${words.toString('hex')}:${port.toString(16).padStart(4, '0')}`.toUpperCase();
}

async function rowsWithPort(port: number | undefined): Promise<Row[]> {
  const tables = await Promise.all(
    ['tcp', 'tcp6'].map((name) =>
      readFile(`/proc/net/${name}`, 'latin1').catch((error: NodeJS.ErrnoException) => {
        // Running out of file descriptors, which a stranger can bring about, must not pass for a system without the table.
        if (error.code === 'ENOENT' || error.code === 'EACCES') return '';
        throw error;
      }),
    ),
  );
  const wanted = columnOf('', port);
  const lines = tables.flatMap((table) => table.split('\n')).filter((line) => line.includes(wanted));
  return lines.map((line) => {
    const [, local = '', remote = '', state = '', , , , uid, , inode] = line.trim().split(/ +/);
    // A socket that its process has closed lingers without an inode, and may be listed as root's.
    return { local, remote, state, uid: Number(uid), isOwned: inode !== '0' };
  });
}

export async function peerOf({ localAddress, localPort, remoteAddress, remotePort }: Socket): Promise<Peer> {
  if (remoteAddress === undefined || localPort === undefined) return 'gone';
  const [here, there] = [columnOf(localAddress, localPort), columnOf(remoteAddress, remotePort)];
  const between = (from: string, to: string) => (row: Row) => row.local.endsWith(from) && row.remote.endsWith(to);
  let rows: Row[] = [];
  for (let reads = 0; reads < READS; reads++) {
    rows = await rowsWithPort(localPort);
    const theirs = rows.find(between(there, here));
    if (theirs) return theirs.isOwned ? theirs.uid : 'gone';
  }
  // An open connection with only one end listed comes from another network stack, as from Windows into WSL.
  const isOpen = rows.find(between(here, there))?.state === ESTABLISHED;
  return isOpen || !rows.some(({ state }) => state === LISTENING) ? 'untold' : 'gone';
}
