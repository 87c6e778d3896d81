/** The calendar day here, as YYYY-MM-DD. Hospitals write local dates. */
export function localDay(moment: Date = new Date()): string {
  return new Date(moment.getTime() - moment.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}
