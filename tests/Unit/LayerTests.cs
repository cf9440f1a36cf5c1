using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine;

namespace PSTransfer.Tests;

/// <summary>Dependencies point one way. The engine's root, which is the scheme table, is the one part that every layer may ask.</summary>
public class LayerTests
{
    private static readonly string[] LowestFirst =
    [
        "Streams", "Files", "Tracing", "Urls", "Certificates", "Trust", "Tls", "HttpMessages", "Connections", "Sessions", "Transfers", "Protocols",
        "Audit", "Scripts",
    ];

    private static readonly string Root = EngineFolder();

    [Fact]
    public void Every_folder_of_the_engine_has_its_place_in_the_order() =>
        Assert.Equal(LowestFirst.Order(), Directory.GetDirectories(Root).Select(Path.GetFileName).Order());

    [Fact]
    public void A_namespace_is_the_path_of_its_folder() => Assert.Empty(Sources()
        .Where(source => !source.Text.Contains($"namespace {string.Join('.', ["PSTransfer.Engine", .. source.Folders])};"))
        .Select(source => source.Name));

    [Fact]
    public void A_layer_uses_only_those_below_it() => Assert.Empty(
        from source in Sources()
        where source.Folders.Length > 0
        from above in LowestFirst.SkipWhile(layer => layer != source.Folders[0]).Skip(1)
        where Names(source.Text, Path.Join(Root, above), $"Engine.{above}")
        select $"{source.Name} uses {above}");

    [Fact]
    public void A_protocol_uses_no_other_but_the_one_that_it_is_defined_on() => Assert.Equal(
        ["WebSockets uses Http"],
        (from source in Sources()
         where source.Folders is ["Protocols", _, ..]
         from folder in Directory.GetDirectories(Path.Join(Root, "Protocols"))
         let other = Path.GetFileName(folder)
         where other != "Shared" && other != source.Folders[1] && Names(source.Text, folder, $"Protocols.{other}")
         select $"{source.Folders[1]} uses {other}").Distinct());

    [Fact]
    public void The_scheme_table_has_a_row_for_every_protocol_folder() => Assert.All(
        Directory.GetDirectories(Path.Join(Root, "Protocols")).Select(Path.GetFileName).Except(["Shared"]),
        name => Assert.Contains($"using PSTransfer.Engine.Protocols.{name};", File.ReadAllText(Path.Join(Root, "Schemes.cs"))));

    [Theory]
    [InlineData(typeof(TransferRequest), new string[0])]
    [InlineData(typeof(CurlOption), new[] { "PSTransfer.Model" })]
    public void The_model_and_the_curl_syntax_need_nothing_more(Type member, string[] allowed) =>
        Assert.Equal(allowed, ReferencesOf(member).Where(name => !name.StartsWith("System.", StringComparison.Ordinal)));

    [Fact]
    public void The_engine_knows_nothing_of_PowerShell_or_curl_syntax() =>
        Assert.DoesNotContain(ReferencesOf(typeof(Schemes)), name => name is "System.Management.Automation" or "PSTransfer.CurlSyntax");

    private static IEnumerable<string> ReferencesOf(Type member) => member.Assembly.GetReferencedAssemblies().Select(reference => reference.Name);

    /// <summary>By a using directive, or by a qualified name of one of the folder's types.</summary>
    private static bool Names(string text, string folder, string namespaceEnd)
    {
        var qualifier = Path.GetFileName(folder) + ".";
        return Regex.IsMatch(text, $@"\b{Regex.Escape(namespaceEnd)}\b") || Directory.EnumerateFiles(folder, "*.cs", SearchOption.AllDirectories)
            .Any(file => Regex.IsMatch(text, $@"(?<![.\w]){Regex.Escape(qualifier)}(\w+\.)*{Path.GetFileNameWithoutExtension(file)}[.(]"));
    }

    private static IEnumerable<(string Name, string[] Folders, string Text)> Sources() =>
        from file in Directory.EnumerateFiles(Root, "*.cs", SearchOption.AllDirectories)
        let name = Path.GetRelativePath(Root, file)
        select (name, name.Split(Path.DirectorySeparatorChar)[..^1], File.ReadAllText(file));

    private static string EngineFolder([CallerFilePath] string here = "") => Path.GetFullPath(Path.Join(here, "../../../src/PSTransfer.Engine"));
}
