use barbel::{Data, Engine, Function, Map};

#[derive(Data)]
struct Greeting {
    name: &'static str,
}

fn main() -> barbel::Result<()> {
    let mut engine = Engine::new();
    engine.add_bundle(barbel::include_bundle!("templates"))?;
    print!("{}", engine.render("hello", Greeting { name: "Ada" })?);

    // Two folders are called `mail`, so each goes by its path.
    engine.add_bundle(barbel::include_bundle!("admin/mail"))?;
    engine.add_bundle(barbel::include_bundle!("shop/mail"))?;
    assert_eq!(engine.render("alert", "Oars")?, "Oars are sold out.\n");
    assert_eq!(engine.render("receipt", "Oars")?, "Oars are on their way.\n");

    // A lambda's result has to be compiled, which this program cannot do.
    let lambda = Map::new().with("name", Function::new(|| "{{tag}}"));
    assert!(engine.render("hello", lambda).unwrap_err().message().contains("built without the compiler"));
    Ok(())
}
