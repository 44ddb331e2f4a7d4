// ua-parser-js stays on 1.x, which is MIT. 2.x is AGPL.
import UAParser from 'ua-parser-js';
import { fold } from '../support/text.ts';

export const BROWSERS = ['chrome', 'safari', 'firefox', 'edge', 'opera', 'samsung', 'ie'];
export const SYSTEMS = ['ios', 'android', 'windows', 'macos', 'linux', 'chromeos'];
export const DEVICES = ['mobile', 'tablet', 'desktop'];

const OTHER = 'other';

/** What a user agent says. A part that it does not give is `undefined`; one that has no word of its own is `other`. */
export interface Agent {
  /** The whole text, in lower case. */
  text: string;
  browser: string | undefined;
  majorVersion: string | undefined;
  system: string | undefined;
  device: string | undefined;
}

const BROWSER_NAMES: [RegExp, string][] = [
  [/^edge/i, 'edge'],
  [/^opera/i, 'opera'],
  [/^samsung/i, 'samsung'],
  [/^(chrome|chromium)/i, 'chrome'],
  [/safari$/i, 'safari'],
  [/^firefox/i, 'firefox'],
  [/^ie(mobile)?$/i, 'ie'],
];

const SYSTEM_NAMES: [RegExp, string][] = [
  [/^ios$/i, 'ios'],
  [/^android/i, 'android'],
  [/^windows/i, 'windows'],
  [/^mac ?os/i, 'macos'],
  [/^chrom(e|ium) ?os/i, 'chromeos'],
];

function familyOf(name: string | undefined, families: [RegExp, string][]): string | undefined {
  return name && (families.find(([pattern]) => pattern.test(name))?.[1] ?? OTHER);
}

/** Browsers that exist only for iOS. */
const IOS_BROWSERS = /\b(crios|fxios|edgios|opios|opt|gsa)\//;

/** An iPad asks for desktop sites, and so calls itself a Mac. No Mac has a touch screen. */
export function unmaskIpad(agent: Agent, hasTouch: boolean): Agent {
  const isIpad = IOS_BROWSERS.test(agent.text) || (hasTouch && !/\b(chrome|firefox)\//.test(agent.text));
  return isIpad && agent.text.includes('macintosh') ? { ...agent, system: 'ios', device: 'tablet' } : agent;
}

export function parseAgent(userAgent: string): Agent {
  const text = fold(userAgent);
  const ifWord = (words: string[]): string | undefined => words.find((each) => each === text);
  const parser = new UAParser(userAgent || ' ');
  const { name, major } = parser.getBrowser();
  const { type } = parser.getDevice();
  const family = familyOf(parser.getOS().name, SYSTEM_NAMES);
  // The parser names each distribution.
  const system = family === OTHER && text.includes('linux') && type === undefined ? 'linux' : family;
  const handheld = system === 'ios' || system === 'android';
  const untyped = system && (handheld ? 'mobile' : 'desktop');
  const isWord = [...BROWSERS, ...SYSTEMS, ...DEVICES].includes(text);
  return isWord
    ? { text, browser: ifWord(BROWSERS), majorVersion: undefined, system: ifWord(SYSTEMS), device: ifWord(DEVICES) }
    : {
        text,
        browser: familyOf(name, BROWSER_NAMES),
        majorVersion: major,
        system,
        device: type === undefined ? untyped : (DEVICES.find((each) => each === type) ?? OTHER),
      };
}
