// The plant in force, and the way to change it.
import { useEffect, useState } from "../lib.js";
import { address, call, notify, refresh, shop, useShop } from "../api.js";
import { count } from "../format.js";

const STALE = 412,
  TRIES = 3;
const waiting = () => ({ wait: shop.status.planner_at_work ? 30 : 0 });

export const plantAt = (version) => call(address("plant/file", { version: version || null }));

async function told(outcome) {
  await refresh();
  const atRisk = new Set(outcome.answers.filter((one) => one.path === "order/at-risk").map((one) => one.data.order));
  if (outcome.state === "pending") notify("It is stored, and in force once the planner has come to it.", "warn");
  else if (atRisk.size)
    notify(`Saved. It puts ${count(atRisk.size, "order")} at risk: ${[...atRisk].slice(0, 8).join(", ")}.`, "warn");
  else notify(outcome.changed ? "Saved, and in force." : "Nothing has changed.");
}

/** Is refused unless `version` is still in force. */
export const putPlant = (plant, version) =>
  call(address("plant/file", waiting()), { method: "PUT", body: plant, headers: { "If-Match": `"${version}"` } }).then(
    told,
  );

export const takeBack = (version) =>
  call(address(`plant/versions/${version}/undo`, waiting()), { method: "POST" }).then(told);

/** Makes an edit in the latest version, and once more if a still later one comes in between. */
export async function saveEdit(edit) {
  for (let tries = 1; ; tries++) {
    const { plant_version: version } = await call(address("status")),
      plant = await plantAt(version);
    edit(plant);
    try {
      return await putPlant(plant, version);
    } catch (error) {
      if (error.status !== STALE || tries === TRIES) throw error;
    }
  }
}

/** The plant in force. It is fetched only when there is a new version, since it may be large. */
export function useStoredPlant() {
  const { status, trouble } = useShop(),
    [found, setFound] = useState({});
  useEffect(() => {
    let gone = false;
    plantAt(status.plant_version).then(
      (plant) => gone || setFound({ plant }),
      (error) => gone || setFound((old) => ({ ...old, error })),
    );
    return () => (gone = true);
  }, [status.plant_version, Boolean(trouble)]);
  return found;
}
