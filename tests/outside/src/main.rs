use barbel::{Data, Engine, Function, Map};

#[derive(Data)]
struct Greeting {
    name: &'static str,
}

fn main() -> barbel::Result<()> {
    let mut engine = Engine::new();
    engine.add_bundle(barbel::include_bundle!("templates"))?;
    print!("{}", engine.render("hello", Greeting { name: "Ada" })?);

    // A lambda's result has to be compiled, which this program cannot do.
    let lambda = Map::new().with("name", Function::new(|| "{{tag}}"));
    assert!(engine.render("hello", lambda).unwrap_err().message().contains("built without the compiler"));
    Ok(())
}
