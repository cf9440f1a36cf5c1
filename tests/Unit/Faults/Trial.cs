using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Faults;

public enum Work
{
    Download,
    Segments,

    /// <summary>Into the result.</summary>
    Memory,

    /// <summary>Into a pipe, which can take nothing back.</summary>
    Stream,
    Upload,
}

/// <summary>One transfer with a server and a proxy of its own, and a folder in which the download's target already holds an old file.</summary>
internal sealed class Trial : IDisposable
{
    private static readonly byte[] Old = "old"u8.ToArray();
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();
    private readonly MemoryStream _pipe = new();
    private readonly Work _work;
    private TransferResult _result;

    public Trial(Protocol protocol, Work work, int size = 200_000)
    {
        (Site, _work, Content) = (FileSite.Start(protocol), work, TestData.Bytes(size));
        File.WriteAllBytes(Local, work == Work.Upload ? Content : Old);
        Site.Put(work == Work.Upload ? Old : Content, TestData.Modified);
        Request = Site.Request with
        {
            Route = new() { Proxy = Proxy.Url, NoProxy = [] },
            Segments = work == Work.Segments ? 3 : 1,
            Body = work == Work.Upload ? new() { Path = Local, IsUpload = true } : null,
            Output = new() { Path = work is Work.Download or Work.Segments ? Local : null, Stream = work == Work.Stream ? _pipe : null },
            Conventions = Hosting.TransferDefaults.Conventions,
        };
    }

    public FileSite Site { get; }

    public FaultyProxy Proxy { get; } = new();

    public byte[] Content { get; set; }

    public TransferRequest Request { get; set; }

    public string Local => Path.Join(_folder.FullName, "file");

    /// <summary>Gives the failure, if there was one.</summary>
    public async Task<TransferException> RunAsync(CancellationToken cancel = default)
    {
        try
        {
            _result = await new TransferRunner().RunAsync(Request, TransferLog.Silent, cancel).WaitAsync(Patience, CancellationToken.None);
            return null;
        }
        catch (TransferException failure)
        {
            return failure;
        }
    }

    public async Task SucceedAsync()
    {
        Assert.Null(await RunAsync());
        AssertWhole();
    }

    public async Task<TransferException> FailAsync()
    {
        var failure = await RunAsync();
        Assert.NotNull(failure);
        AssertNothingLost();
        return failure;
    }

    public void AssertWhole()
    {
        var arrived = _work switch
        {
            Work.Upload => Site.Content,
            Work.Memory => _result.Bytes,
            Work.Stream => _pipe.ToArray(),
            _ => File.ReadAllBytes(Local),
        };
        Assert.True(Content.AsSpan().SequenceEqual(arrived), $"{arrived.Length} bytes arrived, which are not the {Content.Length} of the file.");
        Assert.Single(_folder.GetFiles());
    }

    public void AssertNothingLost()
    {
        Assert.Equal(_work == Work.Upload ? Content : Old, File.ReadAllBytes(Local));
        Assert.True(Request.Resume || _folder.GetFiles().Length == 1, "A partial file was left.");
        Assert.True(Content.AsSpan().StartsWith(_pipe.ToArray()), "The pipe got other bytes than the file's first.");
    }

    public void Dispose()
    {
        Proxy.Dispose();
        Site.Dispose();
        _folder.Delete(recursive: true);
    }
}
