// The entry point in a notebook. anywidget keeps `values` in step with Python.
import { Explorer } from "./explorer.js";

export function render({ model, el }) {
  const spec = model.get("_spec");
  const names = spec.inputs.map((input) => input.name);
  const read = () => names.map((name) => model.get("values")[name]);
  const write = (values) => {
    model.set("values", Object.fromEntries(names.map((name, k) => [name, values[k]])));
    model.save_changes();
  };
  const explorer = new Explorer(el, spec, read(), write);
  model.on("change:values", () => explorer.update(read()));
  return () => explorer.remove();
}
