// The auction's settings, as the form reads and changes them. A period's table overrides the base key by key.

const TARGET_KEYS = ["target_mw", "reference_price", "cap_multiple"];
const isTable = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const own = (table, name) => (isTable(table) && Object.hasOwn(table, name) ? table[name] : undefined);
const read = (table, path) => path.reduce(own, table);

function write(table, [name, ...rest], value) {
  const put = (item) => Object.defineProperty(table, name, { value: item, enumerable: true, writable: true, configurable: true });
  if (!rest.length) return value === undefined ? delete table[name] : put(value);
  if (!isTable(own(table, name)) && value !== undefined) put({});
  return isTable(own(table, name)) && write(table[name], rest, value);
}

export class Settings {
  constructor(content, periods, offeredZones) {
    Object.assign(this, { content, periods, offeredZones });
  }

  get(period, path) {
    return read(this.content, ["periods", period, ...path]) ?? read(this.content, path);
  }

  names(period, section) {
    const tables = [read(this.content, [section]), read(this.content, ["periods", period, section])];
    return [...new Set(tables.filter(isTable).flatMap(Object.keys))];
  }

  zones(period) {
    const listed = this.names(period, "zones");
    return listed.length ? listed : this.offeredZones;
  }

  curve(period) {
    const [base, changes] = [["demand"], ["periods", period, "demand"]].map((path) => read(this.content, path) ?? {});
    const byTarget = TARGET_KEYS.some((name) => own(changes, name) !== undefined);
    const dropped = own(changes, "points") ? TARGET_KEYS : byTarget ? ["points"] : [];
    return { ...Object.fromEntries(Object.entries(base).filter(([name]) => !dropped.includes(name))), ...changes };
  }

  /** Once one period is listed, the others get a warning unless they are too. */
  listPeriods() {
    if (this.periods.length < 2 || Object.keys(read(this.content, ["periods"]) ?? {}).length) return;
    for (const each of this.periods) write(this.content, ["periods", each], {});
  }

  setCurve(period, curve) {
    this.listPeriods();
    const isOwn = this.periods.length > 1 || read(this.content, ["periods", period, "demand"]);
    write(this.content, isOwn ? ["periods", period, "demand"] : ["demand"], curve);
  }

  setLimit(period, path, value, inAllPeriods) {
    // Once one zone is listed, all must be.
    if (path[0] === "zones" && !this.names(period, "zones").length) {
      for (const zone of this.offeredZones) write(this.content, ["zones", zone], {});
    }
    const isShared = path[0] !== "groups" || read(this.content, path.slice(0, 2));
    if ((inAllPeriods || this.periods.length < 2) && isShared) {
      for (const each of this.periods) write(this.content, ["periods", each, ...path], undefined);
      write(this.content, path, value);
      return;
    }
    this.listPeriods();
    // A period cannot take away a limit of the base, so the limit moves to the other periods.
    if (value === undefined && read(this.content, path) !== undefined) {
      for (const each of this.periods) write(this.content, ["periods", each, ...path], this.get(each, path));
      write(this.content, path, undefined);
    }
    write(this.content, ["periods", period, ...path], value);
  }
}
