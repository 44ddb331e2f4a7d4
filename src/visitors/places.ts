import { continents, getCountryDataList } from 'countries-list';

/** A country with its continent, or a continent alone. */
export interface Place {
  /** ISO 3166 alpha-2. */
  country?: string;
  /** In English, since continent codes clash with country codes. */
  continent: string;
}

const ALIASES: Record<string, string[]> = {
  AE: ['uae', 'emirates'],
  CD: ['drc', 'dr congo', 'democratic republic of the congo'],
  CI: ['ivory coast', "cote d'ivoire"],
  CZ: ['czech republic', 'czechia'],
  GB: ['uk', 'britain', 'great britain', 'england', 'scotland', 'wales', 'northern ireland'],
  HK: ['hong kong'],
  KR: ['korea', 'south korea', 'republic of korea'],
  MM: ['burma', 'myanmar'],
  MO: ['macau'],
  NL: ['holland'],
  VN: ['viet nam'],
};

/** The list files Russia under Asia, but most of its people live in Europe. */
const CONTINENT_OVERRIDES: Record<string, string> = { RU: continents.EU };

/** "U.S.A.", "the Netherlands", "north_america" and "Türkiye" as they are looked up. */
function foldPlace(name: string): string {
  return name
    .normalize('NFD')
    .toLowerCase()
    .replaceAll(/[\p{M}.'’]/gu, '')
    .replaceAll('&', ' and ')
    .replaceAll(/[\s_-]+/g, ' ')
    .trim()
    .replace(/^the /, '');
}

const places = new Map<string, Place>();
const countries = new Map<string, { name: string; place: Place }>();
const englishNames = new Intl.DisplayNames('en', { type: 'region' });

for (const { iso2, iso3, name, alias = [], continent } of getCountryDataList()) {
  const place = { country: iso2, continent: CONTINENT_OVERRIDES[iso2] ?? continents[continent] };
  countries.set(iso2, { name, place });
  for (const each of [...alias, ...(ALIASES[iso2] ?? []), englishNames.of(iso2) ?? name])
    places.set(foldPlace(each), place);
  for (const each of [iso2, iso3, name]) places.set(foldPlace(each), place);
}
for (const continent of Object.values(continents)) places.set(foldPlace(continent), { continent });

/** Full names, for suggestions. */
export const PLACE_NAMES: string[] = [...places.keys()].filter((name) => name.length > 3);

/** By English name, alias, or ISO code. */
export function placeNamed(name: string): Place | undefined {
  return name.length > 100 ? undefined : places.get(foldPlace(name));
}

export function placeOfCountry(code: string): Place | undefined {
  return countries.get(code)?.place;
}

export function countryName(code: string): string {
  return countries.get(code)?.name ?? code;
}
