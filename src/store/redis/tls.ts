import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { type ConnectionOptions, checkServerIdentity, createSecureContext } from 'node:tls';
import { messageOf, SetupError } from '../../support/errors.ts';
import type { RedisAddress } from './address.ts';

/** The TLS options for one host of a Redis. */
export type TlsFor = (host: string) => ConnectionOptions;

function readCertificates(file: string): string {
  try {
    const text = readFileSync(file, 'utf8');
    // Node would take any text, and then trust nobody.
    new X509Certificate(text);
    return text;
  } catch (error) {
    throw new SetupError(`redis_tls_ca must be a file of PEM certificates; cannot use ${file}: ${messageOf(error)}`);
  }
}

/**
 * Sentinels and Cluster nodes often announce addresses, while their certificates hold only names. So a host that is
 * dialled by address may prove itself with any of the names in the settings. One dialled by name must prove that name.
 */
export function tlsOf(address: RedisAddress): TlsFor | undefined {
  const { tls, tlsCa, tlsVerify, clusterNodes = [], sentinels } = address;
  if (!tls) return undefined;
  const secureContext = createSecureContext(tlsCa === undefined ? {} : { ca: readCertificates(tlsCa) });
  const hosts = [...clusterNodes, address, ...(sentinels?.nodes ?? [])].map(({ host }) => host);
  const knownNames = hosts.filter((host) => !isIP(host));

  return (host) => {
    const names = isIP(host) ? knownNames : [host];
    return {
      secureContext,
      // Node sends no server name unless told to, and an address may not be one.
      ...(names[0] && { servername: names[0] }),
      ...(tlsVerify === false && { rejectUnauthorized: false }),
      checkServerIdentity: (_, certificate) =>
        names.some((name) => !checkServerIdentity(name, certificate))
          ? undefined
          : checkServerIdentity(host, certificate),
    };
  };
}
