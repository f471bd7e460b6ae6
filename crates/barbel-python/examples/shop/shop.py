"""A page served by Flask. From this folder, run `flask --app shop run`."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from flask import Flask, request

import barbel


@dataclass(frozen=True)
class Product:
    name: str
    price: Decimal
    stock: int

    @property
    def is_sold_out(self) -> bool:
        return self.stock == 0


PRODUCTS = [Product("Ash oar", Decimal("148.00"), 3), Product("Rod & reel", Decimal("1250.50"), 0)]

engine = barbel.Engine(escape="contextual", strict=True)
engine.add_helper("money", lambda amount: f"${amount:,.2f}")
engine.add_dir(Path(__file__).parent / "templates")

app = Flask(__name__)


@app.get("/")
def search() -> str:
    query = request.args.get("q", "")
    found = (product for product in PRODUCTS if query.casefold() in product.name.casefold())
    return engine.render("search", {"query": query, "products": found})
