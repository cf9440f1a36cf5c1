using System.Collections.Concurrent;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Jobs;
using PSTransfer.TestServers;
using PSTransfer.Tests.FileServers;
using PSTransfer.Tests.Transfers;

namespace PSTransfer.Tests.Faults;

public enum JobKind
{
    Collect,
    Archive,
    Send,

    /// <summary>To a server that cannot rename over a file.</summary>
    SendAround,
    Mirror,
}

/// <summary>A job is cut or killed at one step after another. No file is ever missing from both sides, and the next run finishes the work.</summary>
public class JobFaultTests
{
    private static readonly int Stride = Environment.GetEnvironmentVariable("PSTRANSFER_TEST_EVERY_STEP") is null ? 11 : 1;

    public static MatrixTheoryData<Protocol, JobKind> EachJob { get; } = new([Protocol.Ftp, Protocol.Sftp], Enum.GetValues<JobKind>());

    [Theory]
    [MemberData(nameof(EachJob))]
    public async Task A_cut_or_a_kill_at_any_step_loses_no_file(Protocol protocol, JobKind kind)
    {
        int steps;
        using (var sound = new JobTrial(protocol, kind))
        {
            await sound.FinishAsync();
            steps = sound.Proxy.Steps;
        }

        Assert.True(steps > 10, "The job did not go through the proxy.");
        FileFault[] faults = [FileFault.Cut, FileFault.Stall, FileFault.Reset, FileFault.Stall];
        foreach (var step in Enumerable.Range(1, steps).Where(step => step % Stride == (int)kind % Stride))
        {
            foreach (var fault in Stride == 1 ? faults[..3] : [faults[step % faults.Length]])
            {
                using var trial = new JobTrial(protocol, kind) { Proxy = { AtStep = step, Fault = fault } };
                if (await Record.ExceptionAsync(trial.BreakAndFinishAsync) is { } error)
                {
                    Assert.Fail($"{fault} at step {step}: {error}");
                }
            }
        }
    }

    private sealed class JobTrial : IDisposable
    {
        private static readonly byte[] Old = "old"u8.ToArray(), New = TestData.Bytes(40_000);

        private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();
        private readonly string _knownHosts = Path.GetTempFileName();
        private readonly ConcurrentQueue<string> _losses = [];
        private readonly LoopbackServer _server;
        private readonly TransferRequest _request;
        private readonly JobKind _kind;

        public JobTrial(Protocol protocol, JobKind kind)
        {
            _kind = kind;
            File.WriteAllBytes(Local, IsSent ? New : Old);
            var request = Run.Request("") with { Route = new() { Proxy = Proxy.Url, NoProxy = [] } };
            request.Conventions = Hosting.TransferDefaults.Conventions;
            if (protocol == Protocol.Ftp)
            {
                var ftp = new FtpServer { RenamesOverFiles = kind != JobKind.SendAround };
                ftp.Put("/file", IsSent ? Old : New, TestData.Modified);
                (_server, request.Uri) = (ftp, $"ftp://127.0.0.1:{ftp.Port}/");
            }
            else
            {
                var ssh = new SshServer { HasPosixRename = kind != JobKind.SendAround, Files = { ["file"] = IsSent ? Old : New } };
                (_server, request.Uri) = (ssh, $"{ssh.Url}/");
                request.Ssh = new() { HostKeyFingerprint = [ssh.Fingerprint], KnownHostsFile = _knownHosts };
            }

            var saving = request with { Include = ["file", "extra"], Output = new() { Folder = _folder.FullName } };
            _request = kind switch
            {
                JobKind.Collect => saving with { RemoveSource = true },
                JobKind.Archive => saving with { Uri = request.Uri + "file", MoveTo = "done" },
                JobKind.Mirror => saving with { Update = true, Prune = true },
                _ => request with
                {
                    Body = new() { Path = _folder.FullName, IsUpload = true },
                    RemoveSource = true,
                    RemoteFile = new() { Atomic = true },
                },
            };
            if (kind == JobKind.Mirror)
            {
                File.WriteAllBytes(Path.Join(_folder.FullName, "extra"), Old);
            }
        }

        public FaultyProxy Proxy { get; } = new();

        private bool IsSent => _kind is JobKind.Send or JobKind.SendAround;

        private string Local => Path.Join(_folder.FullName, "file");

        private Dictionary<string, byte[]> Remote => _server is FtpServer ftp
            ? ftp.Files.ToArray().Where(file => file.Key != "/").ToDictionary(file => file.Key[1..], file => file.Value.Bytes)
            : new(((SshServer)_server).Files.ToArray());

        public async Task BreakAndFinishAsync()
        {
            // A stalled job that is stopped sends nothing more, as a killed one does.
            using var kill = new CancellationTokenSource();
            var running = RunAsync(kill.Token);
            if (Proxy.Fault == FileFault.Stall && await Task.WhenAny(running, Proxy.Struck) != running)
            {
                await kill.CancelAsync();
            }

            await ((Task)running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            Assert.Null(running.Exception);
            NoteLosses();

            // A pooled connection may be the one that was stalled.
            using var fresh = new FaultyProxy();
            _request.Route = new() { Proxy = fresh.Url, NoProxy = [] };
            await FinishAsync();
        }

        public async Task FinishAsync()
        {
            var failures = (await RunAsync(TestContext.Current.CancellationToken)).OfType<TransferException>();
            Assert.DoesNotContain(failures, failure => (_kind, failure.Code) != (JobKind.Archive, TransferErrorCode.RemoteFileNotFound));
            Assert.Empty(_losses);
            Assert.Equal(New, IsSent ? Remote["file"] : File.ReadAllBytes(Local));
            Assert.Equal(IsSent ? [] : ["file"], _folder.GetFiles().Select(file => file.Name));
            string[] expected = _kind switch { JobKind.Collect => [], JobKind.Archive => ["done"], _ => ["file"] };
            Assert.Equal(expected, Remote.Keys.Where(name => !(Proxy.Struck.IsCompleted && WorkFiles.IsOurs(name))));
        }

        public void Dispose()
        {
            Proxy.Dispose();
            _server.Dispose();
            _folder.Delete(recursive: true);
            File.Delete(_knownHosts);
        }

        private async Task<object[]> RunAsync(CancellationToken cancel)
        {
            ConcurrentQueue<object> items = [];
            var scheduler = new TransferScheduler(new(), 1, 0, cancel);
            var log = new TransferLog { OnLine = (_, _) => NoteLosses() };
            await scheduler.SubmitAsync(_request, items.Enqueue, log).WaitAsync(TimeSpan.FromMinutes(2), CancellationToken.None);
            await scheduler.DrainAsync();
            return [.. items];
        }

        // This runs at every line of the trace, since a kill could come at any of them.
        private void NoteLosses()
        {
            var (remote, local) = (Remote, File.Exists(Local) ? File.ReadAllBytes(Local) : []);
            bool Has(string name, byte[] content) => remote.GetValueOrDefault(name).AsSpan().SequenceEqual(content);

            // In the run after a late kill, the file that steps aside has the new content already.
            var keepsOld = remote.ContainsKey("file")
                ? Has("file", Old)
                : remote.Keys.Any(name => name.Contains("-old-", StringComparison.Ordinal) && (Has(name, Old) || Has(name, New)));
            var isSafe = IsSent
                ? Has("file", New) || (local.SequenceEqual(New) && keepsOld)
                : local.SequenceEqual(New) || (local.SequenceEqual(Old) && Has("file", New));
            if (!isSafe)
            {
                _losses.Enqueue($"{local.Length} bytes here, and there {Jobs.Show([.. remote.Select(file => $"{file.Key}: {file.Value.Length}")])}");
            }
        }
    }
}
