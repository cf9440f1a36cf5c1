using System.Text;
using PSTransfer.CurlSyntax;

namespace PSTransfer.Tests.CurlSyntax;

/// <summary>Parses command lines, written as for bash, in a folder of its own.</summary>
internal sealed class CurlLine : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public List<string> Warnings { get; } = [];

    public string Input { get; set; } = "";

    public Dictionary<string, string> Variables { get; } = [];

    public static List<string> Words(string line)
    {
        var script = new ShellScript(_ => { });
        BashReader.Read(line, script);
        return script.Commands[0].Words;
    }

    public string Write(string name, string text, Encoding encoding = null)
    {
        var path = Path.Combine(_folder.FullName, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllText(path, text, encoding ?? new UTF8Encoding(false));
        return path;
    }

    public CurlCommand Parse(IReadOnlyList<string> words)
    {
        var command = new CurlCommand(new()
        {
            Resolve = name => Path.Combine(_folder.FullName, name),
            Schemes = [.. Engine.Schemes.All.Select(scheme => scheme.Name)],
            ReadInput = () => Encoding.UTF8.GetBytes(Input),
            ReadVariable = Variables.GetValueOrDefault,
            AskPassword = user => $"asked for {user}",
            Warn = Warnings.Add,
        });
        CurlParser.Parse(command, words);
        return command;
    }

    public TransferRequest[] Requests(string line) => [.. Parse(Words(line)).Transfers().Select(transfer => transfer.Request)];

    /// <summary>The request that options give to one URL.</summary>
    public TransferRequest Request(string options) => Assert.Single(Requests($"http://h/ {options}"));

    public string Body(string options) => Encoding.UTF8.GetString(Request(options).Body.Bytes);

    public TransferException Failure(string line) => Assert.Throws<TransferException>(() => Requests(line));

    public void Dispose() => _folder.Delete(recursive: true);
}
