import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.samskivert.mustache.Mustache;
import com.samskivert.mustache.MustacheException;
import java.io.IOException;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads a JSON list of template sets with their pages, and writes each page's output: null if JMustache refuses the
 * page, and false if it crashes, as it does on a null context or a missing partial.
 */
final class Render {
    private Render() {}

    public static void main(String[] arguments) throws IOException {
        ObjectMapper json = new ObjectMapper();
        List<Object> outputs = new ArrayList<>();
        for (JsonNode set : json.readTree(System.in)) {
            Mustache.TemplateLoader loader = name -> new StringReader(set.get("templates").get(name).asText());
            Mustache.Compiler compiler = Mustache.compiler().defaultValue("").withLoader(loader);
            for (JsonNode page : set.get("pages")) {
                Object data = json.convertValue(page.get(1), Object.class);
                try {
                    outputs.add(compiler.loadTemplate(page.get(0).asText()).execute(data));
                } catch (MustacheException refusal) {
                    outputs.add(null);
                } catch (RuntimeException | StackOverflowError crash) {
                    outputs.add(false);
                }
            }
        }
        json.writeValue(System.out, outputs);
    }
}
