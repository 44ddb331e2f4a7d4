import type { Settings } from '../../config/settings.ts';
import { describeWeakTokens } from '../../config/tokens.ts';
import { isLoopbackHost } from '../../visitors/address.ts';
import { danger, type Finding, ok, warning } from './finding.ts';

const MAKE_TOKEN = 'the output of: openssl rand -hex 24';

function isReachable({ host, trust_proxy }: Settings): boolean {
  return !isLoopbackHost(host) || trust_proxy !== undefined;
}

export function checkToken(settings: Settings): Finding {
  const { tokens } = settings;
  if (tokens.length === 0) {
    const effect = isReachable(settings) ? 'administration is closed' : 'at most this machine may administer';
    return warning(`There is no token, so ${effect}. Set admin_token to ${MAKE_TOKEN}`);
  }
  const weak = describeWeakTokens(tokens);
  if (weak) return (isReachable(settings) ? danger : warning)(`${weak}. Use ${MAKE_TOKEN}`);
  return tokens.some(({ role }) => role === 'admin')
    ? ok('An admin token is set.')
    : warning(`No token has the role admin, so nobody can change an experiment. Set admin_token to ${MAKE_TOKEN}`);
}

export function checkProxies({ host, trust_proxy }: Settings): Finding {
  const fix = 'set trust_proxy to the number of proxies in front, or to their ranges.';
  if (trust_proxy === undefined) {
    const text = `It is unset. Behind a proxy or a load balancer, every visitor would have its address: ${fix}`;
    return isLoopbackHost(host) ? ok(text) : warning(text);
  }
  if (typeof trust_proxy !== 'number' && trust_proxy.some(([, bits]) => bits === 0))
    return warning(`It trusts every address, so any caller can choose its own: ${fix}`);
  return ok('It is set. Callers must not be able to reach the service around the proxy.');
}
