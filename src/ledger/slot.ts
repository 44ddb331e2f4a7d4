// What a key holds. That is a record and nothing more, until the key's id is linked with another.

/** A person's one record, and the other keys that lead here. */
export interface Home {
  /** The record, as text. */
  body: string | undefined;
  /** Each a key and its link's tag. */
  members: readonly string[];
}

export interface Link {
  to: string;
  /** Tells this link from an earlier one of the same key, which was erased. */
  tag: string;
  /** What the key held, until that has been taken in at the other end. */
  cargo?: (Home & { winsTies: boolean }) | undefined;
}

export type Slot = Home | Link;

const KEY_LENGTH = 17;
export const TAG_LENGTH = 4;
const MEMBER_LENGTH = KEY_LENGTH + TAG_LENGTH;
const MEMBERS = new RegExp(`.{${MEMBER_LENGTH}}`, 'g');
export const NOTHING: Home = { body: undefined, members: [] };

export function isLink(slot: Slot): slot is Link {
  return 'to' in slot;
}

export function keyOfMember(member: string): string {
  return member.slice(0, KEY_LENGTH);
}

// The stored form is `BODY`, `BODY|MEMBERS`, or `>KEYTAG`, which cargo follows after `+` (it wins ties) or `-`.

function decodeHome(text: string): Home {
  const bar = text.indexOf('|');
  if (bar < 0) return { body: text || undefined, members: NOTHING.members };
  return { body: text.slice(0, bar) || undefined, members: text.slice(bar + 1).match(MEMBERS) ?? [] };
}

export function decodeSlot(text: string | undefined): Slot {
  if (text === undefined) return NOTHING;
  if (!text.startsWith('>')) return decodeHome(text);
  const [address, rest] = [text.slice(1, 1 + MEMBER_LENGTH), text.slice(1 + MEMBER_LENGTH)];
  const cargo = rest ? { ...decodeHome(rest.slice(1)), winsTies: rest.startsWith('+') } : undefined;
  return { to: keyOfMember(address), tag: address.slice(KEY_LENGTH), cargo };
}

export function encodeSlot(slot: Slot): string | undefined {
  if (!isLink(slot)) return slot.members.length > 0 ? `${slot.body ?? ''}|${slot.members.join('')}` : slot.body;
  const { to, tag, cargo } = slot;
  return `>${to}${tag}${cargo ? (cargo.winsTies ? '+' : '-') + (encodeSlot(cargo) ?? '') : ''}`;
}
