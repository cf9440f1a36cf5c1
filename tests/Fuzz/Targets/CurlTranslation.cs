using PSTransfer.CurlSyntax;

namespace PSTransfer.Fuzz.Targets;

internal abstract class CurlTranslation : Target
{
    /// <summary>Turns words into requests, and those back into text. Standard input can be read once, and no file at all.</summary>
    protected void Translate(IReadOnlyList<string> words, byte[] standardInput, bool asScript) => Attempt(() =>
    {
        var unread = new Queue<byte[]>([standardInput]);
        var command = new CurlCommand(new()
        {
            Resolve = _ => throw Usage.Error("There are no files here."),
            ReadInput = () => unread.TryDequeue(out var bytes) ? bytes : [],
            IsForLater = asScript,
        });
        CurlParser.Parse(command, words);

        // A glob may match without end.
        var transfers = command.Transfers().Take(3).ToList();
        if (asScript)
        {
            // The cmdlet turns a stream into bytes first.
            ScriptWriter.Write(transfers.Where(transfer => transfer.Request.Body?.Stream is null));
        }
        else
        {
            transfers.ForEach(transfer => CurlWriter.Command(transfer.Request, CommandShell.Bash, _ => { }));
        }
    });
}
