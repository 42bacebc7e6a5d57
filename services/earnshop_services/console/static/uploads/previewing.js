// What has been chosen for an upload, and its preview. It outlasts the page, so that a missing product can be added
// in between.
import { useEffect, useState } from "../lib.js";
import { address, call, shop } from "../api.js";
import { useRedraw } from "../parts/inputs.js";

const choices = new Map();
const nothing = () => ({ files: {}, mapping: null, options: {} });

/** Chooses files for an upload before its page is open. */
export const handOn = (kind, files) => choices.set(kind, { ...nothing(), files });

function formOf({ files, mapping, options }, further) {
  const form = new FormData();
  for (const [name, own] of Object.entries(files)) own.forEach((file) => form.append(name, file));
  for (const [name, value] of Object.entries({ ...options, ...further })) if (value) form.append(name, value);
  if (mapping) form.append("mapping", JSON.stringify(mapping));
  return form;
}

/** `needed` is the form field without whose file there is no preview. `further` are form fields to send as they are. */
export function usePreview(kind, needed, further = {}) {
  if (!choices.has(kind)) choices.set(kind, nothing());
  const chosen = choices.get(kind),
    redraw = useRedraw(),
    [found, setFound] = useState({}),
    ready = chosen.files[needed]?.length > 0;
  const change = (changes) => {
    choices.set(kind, { ...choices.get(kind), ...changes });
    redraw();
  };
  useEffect(() => {
    if (!ready) return setFound({});
    let gone = false;
    const remembered = async (preview) => {
      // At once, so that the choices are not lost while the file is being mended.
      if (chosen.mapping && !gone)
        await call(address("mappings"), { method: "POST", body: { tables: preview.to_remember } });
      return preview;
    };
    call(address(`previews/${kind}`), { method: "POST", body: formOf(chosen, further) })
      .then(remembered)
      .then(
        (preview) => gone || setFound({ preview, of: chosen }),
        (error) => gone || setFound({ error, of: chosen }),
      );
    return () => (gone = true);
  }, [chosen, shop.status?.plant_version, ...Object.values(further)]);
  const preview = ready ? found.preview : undefined,
    mapping = chosen.mapping ?? preview?.mapping ?? {};
  return {
    ...chosen,
    mapping,
    preview,
    error: ready && found.error,
    busy: ready && found.of !== chosen,
    change,
    clear: () => change(nothing()),
    /** `edit` changes a copy of the mapping. */
    remap(edit) {
      const copy = structuredClone(mapping);
      edit(copy);
      change({ mapping: copy });
    },
    form: () => formOf({ ...chosen, mapping }, further),
  };
}
