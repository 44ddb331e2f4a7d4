const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

function mix(round: number, b: number, c: number, d: number): number {
  if (round < 20) return ((b & c) | (~b & d)) + 0x5a827999;
  if (round < 40) return (b ^ c ^ d) + 0x6ed9eba1;
  if (round < 60) return ((b & c) | (b & d) | (c & d)) + 0x8f1bbcdc;
  return (b ^ c ^ d) + 0xca62c1d6;
}

/** SHA-1 (FIPS 180-4) of a text's UTF-8, in hexadecimal. The web's own is asynchronous, and absent on plain HTTP. */
export function sha1(text: string): string {
  const bytes = new TextEncoder().encode(text);
  const padded = new Uint8Array((((bytes.length + 8) >>> 6) + 1) << 6);
  padded.set(bytes);
  padded[bytes.length] = 0x80;
  const message = new DataView(padded.buffer);
  message.setUint32(padded.length - 4, bytes.length * 8);

  let state = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0];
  for (let block = 0; block < padded.length; block += 64) {
    const words: number[] = [];
    const back = (distance: number): number => words[words.length - distance] ?? 0;
    let [a = 0, b = 0, c = 0, d = 0, e = 0] = state;
    for (let round = 0; round < 80; round++) {
      const word =
        round < 16 ? message.getInt32(block + 4 * round) : rotate(back(3) ^ back(8) ^ back(14) ^ back(16), 1);
      words.push(word);
      [a, b, c, d, e] = [(rotate(a, 5) + mix(round, b, c, d) + e + word) | 0, a, rotate(b, 30), c, d];
    }
    const added = [a, b, c, d, e];
    state = state.map((word, index) => (word + (added[index] ?? 0)) >>> 0);
  }
  return state.map((word) => word.toString(16).padStart(8, '0')).join('');
}
