import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { findTool, TOOLS } from '../../scripts/tools.js';
import { freePort, tempDir } from './net.ts';
import { hasRedis, startRedis } from './redis.ts';

export const hasTlsRedis = hasRedis && findTool(TOOLS.openssl) !== undefined;

export type Certificate = ReturnType<typeof newCertificate>;

/** A certificate that holds one host name and no address, signed by a new authority. */
export function newCertificate(name = 'localhost') {
  const folder = tempDir();
  const [ca, caKey, cert, key] = ['ca.pem', 'ca.key', 'cert.pem', 'cert.key'].map((file) => join(folder, file));
  const request = (...args: string[]) =>
    execFileSync(
      'openssl',
      ['req', '-x509', '-nodes', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', ...args],
      {
        stdio: 'ignore',
      },
    );
  request('-keyout', caKey, '-out', ca, '-subj', '/CN=authority');
  const signed = ['-CA', ca, '-CAkey', caKey];
  request('-keyout', key, '-out', cert, '-subj', '/CN=redis', '-addext', `subjectAltName=DNS:${name}`, ...signed);
  return { ca, cert, key };
}

export const tlsConfig = ({ ca, cert, key }: Certificate) => [
  `tls-cert-file ${cert}`,
  `tls-key-file ${key}`,
  `tls-ca-cert-file ${ca}`,
  'tls-auth-clients no',
  'tls-replication yes',
];

/** Its plain port is the test's own way in. */
export async function startTlsRedis(
  certificate: Certificate,
  config: string[] = [],
  options: Parameters<typeof startRedis>[1] = {},
) {
  const tlsPort = await freePort();
  const redis = await startRedis([`tls-port ${tlsPort}`, ...tlsConfig(certificate), ...config], options);
  return Object.assign(redis, { tlsPort, tlsUrl: `rediss://localhost:${tlsPort}` });
}
