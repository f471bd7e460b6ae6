//! The data of the everyday pages and of the spellings: records as an application's queries would give them, with keys
//! that a page does not read, and keys that only some records have.
//!
//! A map that a page loops over has its keys in order, so the page is the same with and without `preserve_order`.

use serde_json::{Value as Json, json};

use super::records::*;

pub fn generate(workload: &str) -> Option<Json> {
    Some(match workload {
        "blog" => blog(),
        "tickets" => tickets(),
        "settings" => settings(),
        "codegen" => codegen(),
        "menu" => menu(),
        "inbox" => inbox(),
        "orders" => orders(),
        "dashboard" => dashboard(),
        "invoice" => invoice(),
        "report" => report(),
        "forum" => forum(),
        "recipes" => recipes(),
        "timetable" => timetable(),
        "newsletter" => newsletter(),
        "spellings" => tasks(),
        _ => return None,
    })
}

fn blog() -> Json {
    let post = |n| {
        sparse(json!({
            "id": 400 + n, "title": pick(&SUBJECTS, n), "slug": slug(pick(&SUBJECTS, n)), "author": person(n),
            "published": {"date": date(n * 9), "zone": "UTC"}, "minutes": 2 + n % 9, "pinned": (n == 0).then_some(true),
            "summary": format!("<p>{} <em>{}</em></p>", pick(&SENTENCES, n), pick(&SENTENCES, n + 1)), "draft": false,
            "tags": list(n % 4, |tag| pick(&TOPICS, n + tag)), "views": n * 311,
            "comments": list(n % 5, |reply| json!({"by": pick(&PEOPLE, reply), "text": pick(&SENTENCES, reply)})),
        }))
    };
    let link = |n| json!({"path": pick(&TOPICS, n), "label": pick(&TOPICS, n).to_uppercase()});
    let month = |n: usize| json!({"name": format!("2025-{:02}", n + 1), "count": 1 + n * 5 % 7});
    json!({
        "site": {"name": "Field notes", "url": "https://example.org", "language": "en", "links": list(5, link)},
        "section": "search", "archive": {"title": "Latest posts", "months": list(8, month)}, "posts": list(15, post),
    })
}

fn tickets() -> Json {
    let label = |n| json!({"name": pick(&TOPICS, n), "colour": pick(&["blue", "grey", "amber"], n)});
    let ticket = |n| {
        sparse(json!({
            "id": 90_000 + n, "number": 1200 + n, "subject": pick(&SUBJECTS, n), "priority": 1 + n * 3 % 4,
            "state": pick(&["open", "review", "open", "waiting", "closed"], n), "hoursLeft": n * 5 % 37,
            "blocked": every(9, n).then_some(true), "labels": list(n % 3, |other| label(n + other)),
            "assignee": (!every(4, n)).then(|| person(n)), "reporter": person(n + 2), "created": date(n),
            "updated": date(n + 11), "replies": n % 6,
        }))
    };
    json!({
        "project": {"key": "SHOP", "name": "Web shop"}, "viewer": person(2), "tickets": list(40, ticket),
        "states": {"closed": "Closed", "open": "Open", "review": "In review", "waiting": "Waiting for a reply"},
    })
}

fn settings() -> Json {
    const FIELDS: [(&str, &str, &str); 6] = [
        ("contact", "email", "Contact address"),
        ("enabled", "checkbox", "Turned on"),
        ("frequency", "select", "Send a summary"),
        ("limit", "number", "Daily limit"),
        ("name", "text", "Display name"),
        ("public", "checkbox", "Visible to guests"),
    ];
    let field = |n: usize| {
        let (name, kind, label) = FIELDS[n % FIELDS.len()];
        let value = match kind {
            "email" => json!(email(n)),
            "checkbox" => json!(every(4, n)),
            "select" => json!("weekly"),
            "number" => json!(n * 25),
            _ => json!(pick(&PEOPLE, n)),
        };
        let options = json!({"daily": "Every day", "monthly": "Every month", "never": "Never", "weekly": "Every week"});
        let field = json!({
            "type": kind, "label": label, "value": value, "required": every(3, n), "restricted": every(5, n), "order": n,
            "help": every(2, n).then(|| pick(&SENTENCES, n)), "error": every(11, n).then_some("This isn't allowed."),
            "options": (kind == "select").then_some(options),
        });
        (name, sparse(field))
    };
    let group = |(n, name): (usize, &'static str)| {
        (
            name,
            json!({"title": format!("Settings for {name}"), "fields": (n * 6..n * 6 + 6).map(field).collect::<Json>()}),
        )
    };
    let groups = ["accounts", "billing", "exports", "mobile", "search"].into_iter().enumerate().map(group);
    json!({
        "action": "/settings", "token": "4f1c9a0be27d43a8", "user": {"name": PEOPLE[0], "admin": false},
        "groups": groups.collect::<Json>(),
    })
}

fn codegen() -> Json {
    const COLUMNS: [(&str, &str, &str); 9] = [
        ("id", "id", "integer"),
        ("name", "name", "text"),
        ("created_at", "createdAt", "timestamp"),
        ("owner_id", "ownerId", "integer"),
        ("active", "active", "boolean"),
        ("notes", "notes", "text"),
        ("score", "score", "real"),
        ("tags", "tags", "list"),
        ("updated_at", "updatedAt", "timestamp"),
    ];
    let field = |n: usize| {
        let (name, wire_name, kind) = COLUMNS[n];
        sparse(json!({
            "name": name, "wireName": wire_name, "type": kind, "optional": n > 4, "position": n, "indexed": every(3, n),
            "doc": every(2, n).then(|| format!("The record's {name}.")),
        }))
    };
    let model = |n: usize| {
        let name = ["Account", "Basket", "Coupon", "Delivery", "Invoice", "Product", "Review", "Supplier"][n];
        json!({
            "name": name, "table": slug(name), "doc": format!("One row of `{}`.", slug(name)), "view": false,
            "derives": ["Clone", "Debug", "Serialize", "Deserialize"], "fields": list(5 + n * 3 % 5, field),
        })
    };
    json!({
        "source": "shop.sql", "version": 14, "schema": "shop", "models": list(8, model),
        "types": {
            "boolean": "bool", "integer": "i64", "list": "Vec<String>", "real": "f64", "text": "String",
            "timestamp": "DateTime<Utc>",
        },
    })
}

fn menu_entries(parent: usize, depth: usize) -> Json {
    let entry = |position| {
        let id = parent * 6 + position + 1;
        let children = menu_entries(id, depth + 1);
        json!({
            "id": id, "title": pick(&SUBJECTS, id), "path": format!("{}-{id}", pick(&TOPICS, id)), "weight": position,
            "current": id == 14, "badge": every(7, id).then_some("new"), "hasChildren": children != json!([]),
            "children": children,
        })
    };
    list([5, 2 + parent % 3, parent % 4, 0][depth], entry)
}

fn menu() -> Json {
    json!({
        "product": {"name": "Handbook", "version": "3.2"}, "baseUrl": "/docs", "language": "en",
        "entries": menu_entries(0, 0),
    })
}

fn inbox() -> Json {
    let attachment = |n| json!({"file": format!("{}.pdf", pick(&TOPICS, n)), "size": 40 + n * 17});
    let message = |n| {
        sparse(json!({
            "id": 7000 + n, "thread": 300 + n / 2, "from": {"name": pick(&PEOPLE, n), "address": email(n)},
            "subject": pick(&SUBJECTS, n), "preview": pick(&SENTENCES, n), "seen": !every(3, n), "bytes": 900 + n * 71,
            "starred": every(7, n).then_some(true), "time": format!("{:02}:{:02}", 8 + n % 10, n * 7 % 60),
            "tags": list(n % 3, |tag| pick(&TOPICS, n + tag)),
            "attachments": every(4, n).then(|| list(1 + n % 3, |file| attachment(n + file))),
        }))
    };
    let folder = |n| json!({"slug": pick(&TOPICS, n), "name": pick(&TOPICS, n), "unread": n * 4 % 3});
    json!({
        "account": {"name": PEOPLE[0], "address": email(0)}, "baseUrl": "/mail", "folder": "inbox",
        "strings": {"inbox": "Inbox", "download": "Download", "empty": "Nothing here."}, "folders": list(5, folder),
        "days": list(5, |day| json!({"date": date(day), "messages": list(8, |n| message(day * 8 + n))})),
    })
}

fn orders() -> Json {
    let line = |n| {
        json!({
            "sku": format!("SKU-{}", 310 + n), "title": pick(&GOODS, n), "quantity": 1 + n % 3, "grams": 120 * n,
            "price": format!("{:.2}", amount(499 + n * 350)), "inStock": true,
        })
    };
    let order = |n| {
        let status = pick(&["paid", "shipped", "pending", "shipped", "refunded"], n);
        sparse(json!({
            "number": 52_000 + n, "status": status, "placed": date(n), "customer": person(n), "currency": "USD",
            "lines": list(1 + n % 4, |other| line(n + other)), "total": amount(2_599 + n * 9_137), "gift": every(3, n),
            "note": every(2, n).then(|| pick(&SENTENCES, n)), "channel": "web",
            "parcel": (status == "shipped").then(|| json!({"carrier": "Coastal Post", "code": format!("CP{}", 88_000 + n)})),
        }))
    };
    json!({"shop": {"name": "Tide & Tackle", "url": "/shop", "country": "Scotland"}, "orders": list(20, order)})
}

fn dashboard() -> Json {
    let service = |n| {
        sparse(json!({
            "name": format!("{}-{n}", pick(&TOPICS, n)), "version": format!("2.{}.{}", n % 7, n % 3), "replicas": 2 + n % 3,
            "health": if every(6, n) { "down" } else { "up" }, "load": {"cpu": n * 13 % 100, "memory": 200 + n * 31},
            "memoryLimit": 2048, "latency": {"median": 8 + n % 20, "worst": 90 + n * 11}, "paused": every(10, n + 3),
            "alert": every(6, n).then(|| json!({"text": "Errors > 2% for ten minutes", "since": date(n)})),
            "owner": every(2, n).then(|| pick(&PEOPLE, n)),
        }))
    };
    let region = |n| json!({"name": pick(&TOWNS, n), "code": slug(pick(&TOWNS, n)), "services": list(8, |other| service(n * 8 + other))});
    json!({
        "team": {"name": "Platform"}, "refreshed": "09:41", "consoleUrl": "/console", "regions": list(4, region),
        "totals": {"errors": 1_204, "jobs": 88_310, "requests": 12_950_441, "users": 40_172},
        "captions": {"errors": "Errors", "jobs": "Jobs run", "requests": "Requests", "users": "Active users"},
    })
}

fn invoice() -> Json {
    let line = |n| {
        let (quantity, rate) = (1 + n * 3 % 14, 4_550 + n * 725);
        sparse(json!({
            "code": format!("{}-{n}", pick(&TOPICS, n)), "description": pick(&SUBJECTS, n), "quantity": quantity,
            "unit": "hours", "rate": amount(rate), "amount": amount(quantity * rate), "taxed": !every(5, n), "date": date(n),
            "discount": every(4, n).then_some(0.125), "note": every(6, n).then(|| pick(&SENTENCES, n)),
        }))
    };
    json!({
        "number": "2025-0142", "issued": date(60), "due": date(90), "currency": "USD", "paid": false,
        "seller": {"name": "Rao & Partners", "address": address(1), "taxId": "NO 914 220 371"},
        "buyer": {"name": "Tide & Tackle", "contact": PEOPLE[3], "address": address(0)},
        "projects": ["the web shop", "the stock system", "training"], "methods": ["card", "bank transfer"],
        "lines": list(18, line), "totals": {"tax": 2_871.4, "due": 17_228.45},
    })
}

fn report() -> Json {
    let store = |n| {
        sparse(json!({
            "id": 100 + n, "town": pick(&TOWNS, n), "flagship": every(8, n), "visitors": 8_200 + n * 1_371, "staff": 4 + n % 9,
            "sales": {"revenue": amount(4_120_050 + n * 731_907), "orders": 610 + n * 43}, "opened": date(n * 5),
            "margin": (110 + n * 17 % 200) as f64 / 1000.0, "bestSellers": list(1 + n % 3, |good| pick(&GOODS, n + good)),
            "closed": every(7, n).then(|| json!({"days": 2 + n % 5, "reason": "refit"})),
        }))
    };
    let region = |n| {
        let name = pick(&["north coast", "western isles", "lake district", "south bay"], n);
        json!({
            "name": name, "code": slug(name), "managers": list(1 + n % 3, |other| person(n + other)),
            "stores": list(7, |other| store(n * 7 + other)),
        })
    };
    json!({"company": "Tide & Tackle", "period": {"name": "the third quarter", "code": "q3"}, "regions": list(4, region)})
}

/// No text here has an apostrophe, whose entity the dialects spell differently.
fn tasks() -> Json {
    let task = |n| {
        json!({
            "id": 500 + n, "name": pick(&SUBJECTS, n), "state": pick(&["open", "started", "done"], n), "due": date(n),
            "owner": {"id": n % 3, "name": PEOPLE[n % 3]}, "late": every(4, n), "points": 1 + n % 5, "topic": pick(&TOPICS, n),
        })
    };
    json!({"site": "Planner", "title": "This week", "base": "/teams/web", "tasks": list(30, task)})
}

fn forum() -> Json {
    let post = |n| {
        sparse(json!({
            "id": 880 + n, "author": {"id": n % 7, "name": pick(&PEOPLE, n), "posts": 12 * n}, "date": date(n),
            "edited": every(5, n).then_some(true), "deleted": every(11, n), "paragraphs": list(1 + n % 3, |other| pick(&SENTENCES, n + other)),
            "reactions": list(n % 3, |other| json!({"name": pick(&["like", "thanks"], other), "count": n + other})),
        }))
    };
    json!({
        "board": {"name": "Help", "slug": "help"}, "thread": {"id": 41, "title": SUBJECTS[0], "posts": list(25, post)},
        "viewer": {"id": 3, "moderator": false}, "page": 2, "pages": list(6, |n| n + 1),
    })
}

fn recipes() -> Json {
    let ingredient = |n| {
        sparse(json!({
            "amount": 1 + n * 25 % 400, "unit": (!every(3, n)).then(|| pick(&["g", "ml"], n)),
            "item": pick(&["flour", "milk", "leeks", "smoked haddock", "butter"], n), "optional": every(6, n),
        }))
    };
    let recipe = |n| {
        json!({
            "id": 100 + n, "title": pick(&["Fish pie", "Leek & potato soup", "Oatcakes"], n), "vegetarian": every(3, n),
            "serves": 2 + n % 4, "minutes": 20 + n * 5, "cook": every(2, n).then(|| json!({"name": pick(&PEOPLE, n)})),
            "ingredients": list(4 + n % 4, |other| ingredient(n + other)), "steps": list(3, |other| pick(&SENTENCES, n + other)),
            "reviews": list(n % 2, |stars| stars + 4),
        })
    };
    let chapter = |n| json!({"slug": pick(&TOPICS, n), "heading": pick(&TOWNS, n), "recipes": list(5, |other| recipe(n * 5 + other))});
    json!({
        "book": "Suppers", "site": "/recipes", "chapters": list(3, chapter),
        "words": {"vegetarian": "Vegetarian", "serves": "Serves", "by": "by", "optional": "optional", "unreviewed": "No reviews yet."},
    })
}

fn timetable() -> Json {
    let stop = |n: usize| json!({"time": format!("{:02}:{:02}", 6 + n / 12, n * 5 % 60), "platform": 1 + n % 4});
    let trip = |n| {
        json!({
            "number": 4100 + n, "cancelled": every(9, n), "delay": n % 3 * 4, "bicycles": !every(4, n), "zone": pick(&["inner", "outer"], n),
            "stops": list(5, |other| stop(n * 4 + other)), "operator": {"name": "Coast Rail", "town": pick(&TOWNS, n)},
            "notice": if every(6, n) { "Buses run instead" } else { "" },
        })
    };
    json!({
        "line": {"name": "Shore line", "code": "shore", "from": TOWNS[0]}, "currency": "EUR",
        "fares": {"inner": "2.80", "outer": "4.10"}, "trips": list(24, trip),
    })
}

fn newsletter() -> Json {
    let story = |n| {
        sparse(json!({
            "id": 600 + n, "headline": pick(&SUBJECTS, n), "summary": pick(&SENTENCES, n), "featured": every(5, n), "views": 830 + n * 417,
            "author": (!every(4, n)).then(|| json!({"name": pick(&PEOPLE, n), "email": email(n)})),
            "topics": list(1 + n % 3, |other| pick(&TOPICS, n + other)),
        }))
    };
    let section = |n| json!({"slug": pick(&TOPICS, n), "heading": pick(&TOPICS, n), "stories": list(6, |other| story(n * 6 + other))});
    json!({
        "title": "The Weekly Catch", "issue": 212, "site": "/news", "price": 4.5, "sections": list(4, section),
        "reader": {"id": 9120, "name": PEOPLE[2], "paying": false},
    })
}
