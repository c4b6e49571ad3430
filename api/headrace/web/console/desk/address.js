// The address of one cell of the desk's grid: #/desk/DATE/UNIT/PRODUCT/HOUR.

import { HOURS_ENDING } from "../core/time.js";
import { productName } from "../parts/terms.js";

export const cellAddress = ({ date, resource_id, product, hour_ending }) =>
  `#/desk/${date}/${resource_id}/${product}/${hour_ending}`;

/** Null unless the address names a cell. */
export function placeInAddress() {
  const [unit, product, hourText] = location.hash.split("/").slice(3);
  const hour = Number(hourText);
  return productName(product) && HOURS_ENDING.includes(hour) ? { unit, product, hour } : null;
}
