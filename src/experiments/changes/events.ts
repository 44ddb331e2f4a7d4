// The events that can convert. The browser script imports these too.

/** Each of these is a decision, and counts every time. */
export const DELIBERATE: string[] = ['click', 'submit', 'change'];

export const EVENTS: string[] = [
  ...DELIBERATE,
  ...['focus', 'blur', 'mouseover', 'mouseout', 'mousedown', 'mouseup', 'keypress', 'keydown', 'keyup'],
];
