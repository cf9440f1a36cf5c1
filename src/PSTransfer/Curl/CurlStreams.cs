using System.Text;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Files;

namespace PSTransfer.Curl;

/// <summary>Standard output, standard error, and the files other than bodies that a command writes.</summary>
internal sealed class CurlStreams(StandardOutput output, LineSplitter error, PathResolver resolve) : IDisposable
{
    public static readonly ByteSink Discard = _ => { };

    private readonly Dictionary<string, Stream> _files = [];

    public ByteSink Output { get; } = output.Write;

    public bool HasOutputFailed => output.HasFailed;

    public ByteSink Error { get; set; } = error.Write;

    public static void Write(ByteSink sink, string text) => sink(Encoding.UTF8.GetBytes(text));

    /// <summary>The sink that a name such as <c>-</c> stands for, or null for a file's name.</summary>
    public ByteSink? Standard(string? name) => name switch
    {
        "-" or "/dev/stdout" => Output,
        "/dev/stderr" => Error,
        _ when CurlContext.IsNull(name) => Discard,
        _ => null,
    };

    public ByteSink Open(string name, bool append = false, bool createFolders = false)
    {
        if (Standard(name) is { } standard)
        {
            return standard;
        }

        var path = resolve(name);
        try
        {
            if (createFolders && Path.GetDirectoryName(path) is { } folder)
            {
                Directory.CreateDirectory(folder);
            }

            if (!_files.TryGetValue(path, out var file))
            {
                _files[path] = file = FileKinds.IsDevice(path)
                    ? FileKinds.OpenDevice(path)
                    : new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
            }

            if (file is FileStream { CanSeek: true } && !FileKinds.IsDevice(path))
            {
                file.SetLength(append ? file.Length : 0);
                file.Seek(0, SeekOrigin.End);
            }

            return bytes => Write(file, bytes, path);
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            throw FileErrors.CannotWrite(path, failure);
        }
    }

    /// <summary>Passes on a last line that has no end.</summary>
    public void Flush()
    {
        output.Flush();
        error.Flush();
    }

    public void Dispose()
    {
        foreach (var file in _files.Values)
        {
            file.Dispose();
        }
    }

    private static void Write(Stream file, ReadOnlySpan<byte> bytes, string path)
    {
        try
        {
            file.Write(bytes);
        }
        catch (IOException failure)
        {
            throw FileErrors.CannotWrite(path, failure);
        }
    }
}
