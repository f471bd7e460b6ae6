//! The page that the benchmarks of patches and live views change: a table of orders, each row with an id.

use barbel::{Engine, Template};
use serde_json::{Value as Json, json};

const SOURCE: &str = r#"<!DOCTYPE html>
<html lang="en">
<head><title>Orders</title></head>
<body>
  <h1>Orders</h1>
  <table>
    <thead><tr><th>Order</th><th>Customer</th><th>State</th><th>Total</th></tr></thead>
    <tbody id="orders">
    {{#each orders}}
      <tr id="order-{{id}}" class="{{state}}">
        <td><a href="/orders/{{id}}">#{{id}}</a></td><td>{{customer}}</td><td>{{state}}</td><td>{{total}}</td>
      </tr>
    {{/each}}
    </tbody>
  </table>
</body>
</html>
"#;

pub fn template() -> Template {
    Engine::new().compile("orders.hbs", SOURCE).unwrap()
}

pub fn order(id: usize) -> Json {
    let customer = ["Ada Quill", "Bo & Sons", "Chidi Okafor", "Dagny Ström", "Eun-ji Park"][id % 5];
    let state = ["open", "packed", "shipped"][id % 3];
    json!({"id": id, "customer": customer, "state": state, "total": id * 37 % 900})
}

pub fn orders(count: usize) -> Vec<Json> {
    (0..count).map(order).collect()
}
