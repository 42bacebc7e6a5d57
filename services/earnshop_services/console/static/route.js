// The page and its choices live in the address, so that each view can be bookmarked and Back works.
import { useEffect, useState } from "./lib.js";
import { query } from "./api.js";

export const link = (page, parameters) => `#/${page}${query(parameters)}`;
export const go = (page, parameters) => void (location.hash = link(page, parameters));

export function current() {
  const [page, search] = location.hash.replace(/^#\/?/, "").split("?");
  return { page, parameters: Object.fromEntries(new URLSearchParams(search)) };
}

export function useRoute() {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    const follow = () => setRoute(current());
    addEventListener("hashchange", follow);
    follow();
    return () => removeEventListener("hashchange", follow);
  }, []);
  return route;
}
